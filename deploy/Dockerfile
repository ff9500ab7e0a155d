# Build from the repository's root: docker build -f deploy/Dockerfile -t kerfline .
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/kerfline \
 && /opt/kerfline/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/kerfline /opt/kerfline
RUN useradd --uid 10001 --create-home kerfline
ENV PATH=/opt/kerfline/bin:$PATH NUMBA_CACHE_DIR=/home/kerfline/compiled
USER 10001
WORKDIR /home/kerfline
# On another kind of processor than the builder's, a container compiles again when it starts.
RUN python -m kerfline_services.precompile
EXPOSE 8080
CMD ["kerfline", "--help"]
