"""One Celery worker: its slots, which run tasks, and the threads of its main process."""
