"""What each check measures, in the words and the order of the manual's reference."""

MEANINGS = {
    "boundary_residual": (
        "How far the first and last rows are from what the problem asks: the orbits or bodies,"
        " the dates, and the excess speeds. In a route it covers every visit."
    ),
    "propagation_miss": (
        "How far from the target an independent flight ends, when it starts from the first row"
        " and follows the result's steering with no correction."
    ),
    "step_miss": "The worst miss of an independent flight from each row to the next.",
    "flyby_residual": (
        "How far an unpowered flyby changes the excess speed or the mass, or turns more than its"
        " least altitude allows."
    ),
    "stay_residual": (
        "How far a stay is from following its body, with the engine off, for a time that is"
        " allowed."
    ),
    "lowest_altitude_km": "The lowest altitude of the independent flight above the central body.",
    "engine_error": (
        "How far the thrust is from what the engine gives, its direction from a unit vector, or"
        " the first mass from the problem's."
    ),
    "launch_mass_error": (
        "How far a low-thrust route's first mass is from what the launcher or the problem allows."
    ),
    "limit_excess": (
        "How far the flight breaks a limit on its time, final mass or number of burns. In a"
        " swing, the limits are the safe radius and the size of an impulse."
    ),
    "summary_error": (
        "How far the summary's time, masses, delta-v and number of burns are from the table's."
    ),
    "radius_excess": "How far the path goes beyond a limit on its distance, between the rows too.",
    "sun_angle_excess_rad": "How far the thrust's angle to the Sun goes beyond its limits.",
    "declination_excess_rad": "How far the launch goes beyond `max_declination_deg`.",
    "thrust_in_coast_days": "The longest time for which the engine runs in a forced coast.",
    "thrust_in_shadow_rad": (
        "How deep into the shadow the engine runs, as the angle by which the body overlaps the"
        " Sun's disc, between the rows too."
    ),
    "unmarked_shadow_rad": (
        "Under radiation pressure, how far the path crosses the shadow's edge at a place where"
        " the table does not repeat a time."
    ),
    "costate_miss": (
        "Whether the steering is the best along the way: the worst miss of the costates when"
        " their equations are flown from each row to the next, or across a switch."
    ),
    "switching_sign": (
        "Whether the engine is on and off at the best times: how far the switching function has"
        " the wrong sign, wherever the engine may run."
    ),
    "transversality_residual": (
        "Whether everything that was left free has its best value: the most that could still be"
        " gained by moving an element, a date, an excess velocity, the launch mass or the engine's"
        " size."
    ),
    "hamiltonian_drift": (
        "Whether the timing is consistent along the way: the change of the Hamiltonian, less what"
        " the forces, the Sun's motion and the array's age explain."
    ),
    "shadow_jump_residual": (
        "Whether the steering allows for how a change of path moves the eclipses: the error in"
        " the jump of the position's costates at the shadow's edge."
    ),
    "costate_jump_residual": (
        "The same error where a solar engine's thrust steps, and where the path touches a limit"
        " on its distance."
    ),
    "touch_multiplier_sign": (
        "Whether each limit or shadow that the path touches really holds it back. If not, the"
        " path would do better to leave it."
    ),
    "reported_summary": (
        "The worst difference between a stored figure of the summary and its value measured again."
    ),
    "reported_events": "The same for the number of events, and every field of each.",
    "reported_frame": "The same for the centre, the axes, mu and the date.",
    "reported_columns": (
        "The same for every cell of the elements, the steering angles and the switching function,"
        " and for a flyby route's masses."
    ),
    "reported_checks": (
        "The same for the stored lowest altitude. It also fails if a check that is stored as"
        " passed no longer passes."
    ),
}
