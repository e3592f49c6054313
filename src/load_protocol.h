/* The server and the loader agree on how the schemas of an unfinished load are named. */
#ifndef FKMYSQL_LOAD_PROTOCOL_H
#define FKMYSQL_LOAD_PROTOCOL_H

#define STAGING_PREFIX "fkmysql_load_"

#endif
