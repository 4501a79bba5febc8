FROM python:3.11-slim AS build
WORKDIR /src
RUN python -m venv /opt/faz
COPY requirements.txt .
RUN /opt/faz/bin/pip install --no-cache-dir -r requirements.txt
COPY . .
RUN /opt/faz/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
RUN useradd --uid 10001 --home-dir /data faz && install -d -o faz -g faz -m 700 /data
COPY --from=build /opt/faz /opt/faz
ENV PATH=/opt/faz/bin:$PATH FAZ_HOME=/data FAZ_PRODUCTION=true PYTHONUNBUFFERED=1
USER faz
WORKDIR /data
EXPOSE 8000
CMD ["faz-admin", "serve", "--host", "0.0.0.0"]
