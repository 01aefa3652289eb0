from hypothesis import settings

settings.register_profile("fracnb", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("fracnb")
