# PostgreSQL's official image, with the extension and fkmysql-load installed.
# Usage: docker build --build-arg PG_MAJOR=18 -t fkmysql .
ARG PG_MAJOR=18

FROM postgres:$PG_MAJOR-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends \
    gcc make libc6-dev "postgresql-server-dev-$PG_MAJOR" libpq-dev libicu-dev libkrb5-dev libmariadb-dev libssl-dev libzstd-dev zlib1g-dev
COPY . /source
RUN make -C /source -j"$(nproc)" PG_CONFIG="/usr/lib/postgresql/$PG_MAJOR/bin/pg_config" \
    DESTDIR=/staged LOADER_LINKDIR= install

# The image sets PG_MAJOR itself, and has that version's programs on its PATH.
FROM postgres:$PG_MAJOR-bookworm
RUN apt-get update && apt-get install -y --no-install-recommends libmariadb3 && rm -rf /var/lib/apt/lists/*
COPY --from=build /staged/usr/ /usr/
