"""The chapter, put together from the sections of each capability."""
