# Untried: no Docker engine was at hand. Build from the repository's root:
#     docker build -f deploy/Dockerfile -t fogwarn .
FROM rust:1.95-slim-bookworm AS build
WORKDIR /src
COPY . .
RUN cargo build --release --locked

FROM debian:bookworm-slim
RUN useradd --system --uid 10001 fogwarn && install -d -o fogwarn /var/lib/fogwarn
COPY --from=build /src/target/release/fogwarn /usr/bin/fogwarn
USER 10001
ENV FOGWARN_NODE__STATE_DIR=/var/lib/fogwarn
VOLUME /var/lib/fogwarn
ENTRYPOINT ["fogwarn"]
CMD ["serve", "--config", "/etc/fogwarn/config.toml"]
