FROM python:3.11-slim

# Jobs bring their own threads, so the linear algebra library gets one.
ENV COPULA_WORKBENCH_DATA_DIR=/data \
    OMP_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir --only-binary :all: -r requirements.txt

# COPULA_WORKBENCH_SCHEDULER needs Dask: docker build --build-arg WITH_DASK=yes
ARG WITH_DASK=no
COPY requirements-cluster.txt ./
RUN case "$WITH_DASK" in \
    yes|true|1) pip install --no-cache-dir --only-binary :all: -r requirements.txt -r requirements-cluster.txt ;; \
    no|false|0|"") ;; \
    *) echo "WITH_DASK must be yes or no, not $WITH_DASK." >&2; exit 1 ;; \
    esac

COPY app.py LICENSE ./
COPY assets assets
COPY components components
COPY copula_core copula_core
COPY copula_workbench copula_workbench
COPY pages pages
COPY services services

RUN useradd --uid 10001 --create-home workbench && install -d -o workbench -g workbench -m 700 /data
USER 10001
VOLUME /data
EXPOSE 8050

HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
    CMD ["python", "-c", "import http.client, sys; c = http.client.HTTPConnection('127.0.0.1', 8050, timeout=5); c.request('GET', '/healthz'); sys.exit(c.getresponse().read() != b'ok')"]

# Requests reach a container from outside it, so they are refused until `docker run` sets COPULA_WORKBENCH_PASSWORD,
# COPULA_WORKBENCH_USER_HEADER or COPULA_WORKBENCH_OPEN_ACCESS. See docs/hosting.md.
CMD ["gunicorn", "--bind", "0.0.0.0:8050", "--workers", "2", "--threads", "8", "--no-control-socket", "app:server"]
