"""Many runs at once: what a sweep and a study share."""
