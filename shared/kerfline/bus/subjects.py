"""Every subject and header name."""

SUBMIT = "kerfline.v1.submit"
CANCEL = "kerfline.v1.cancel"
ROLL_CALL = "kerfline.internal.roll-call"
# Told once for each job, where its `finished` may be published again and not stored.
ENDED = "kerfline.internal.ended"
ALL_TASKS = "kerfline.v1.tasks.*"
ALL_EVENTS = "kerfline.v1.events.>"

IDEMPOTENCY_HEADER = "Idempotency-Key"
# Names the object that holds a job request too large for one message.
UPLOAD_HEADER = "Kerfline-Upload"


def tasks(service: str) -> str:
    return f"kerfline.v1.tasks.{service}"


def events(job: str, event_type: str = "*") -> str:
    return f"kerfline.v1.events.{job}.{event_type}"


def shares(job: str) -> str:
    return f"kerfline.internal.shares.{job}"
