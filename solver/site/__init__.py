"""The site: the plan, the terrain and the ground sections cut from it."""
