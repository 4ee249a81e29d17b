"""How near the best a profile is, and what each rule costs."""
