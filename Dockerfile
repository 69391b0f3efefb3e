FROM python:3.11-slim

COPY pyproject.toml README.md LICENSE /source/
COPY core /source/core
COPY worker /source/worker
COPY cli /source/cli
RUN pip install --no-cache-dir /source && useradd --create-home --uid 1000 resq

USER resq
WORKDIR /home/resq
CMD ["resq", "worker"]
