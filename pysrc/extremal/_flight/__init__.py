"""From a result to a flight: plans, re-planning, margins, and files for other tools."""
