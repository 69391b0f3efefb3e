ARG BASE=python:3.11-slim
FROM ${BASE}

COPY pyproject.toml hatch_build.py README.md LICENSE /source/
COPY core /source/core
COPY worker /source/worker
COPY cli /source/cli
RUN pip install --no-cache-dir '/source[netcdf]' && useradd --create-home --uid 1000 resq

# Each folder or wheel in plugins/ is installed. Its README says how.
COPY plugins /plugins
RUN find /plugins -mindepth 1 -maxdepth 1 \( -type d -o -name '*.whl' \) -exec pip install --no-cache-dir {} +

USER resq
WORKDIR /home/resq
CMD ["resq", "worker"]
