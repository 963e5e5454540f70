FROM python:3.11-slim

# Jobs bring their own threads, so the linear algebra library gets one.
ENV COPULA_WORKBENCH_DATA_DIR=/data \
    OMP_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1

WORKDIR /app
COPY requirements.txt ./
RUN pip install --no-cache-dir -r requirements.txt

COPY app.py LICENSE ./
COPY assets assets
COPY components components
COPY copula_core copula_core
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
