"""What a solution's plots show, as plain arrays. Matplotlib and the report both draw from these."""
