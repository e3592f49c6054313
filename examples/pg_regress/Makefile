# Run with: make installcheck
REGRESS = keys programs
REGRESS_OPTS = --load-extension=fkmysql --encoding=UTF8 --no-locale

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
