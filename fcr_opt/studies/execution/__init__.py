"""Running a job's tasks: in parallel, with progress, and resumable."""

__all__: list[str] = []
