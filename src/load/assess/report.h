/* What --assess prints. */
#ifndef FKMYSQL_LOAD_ASSESS_REPORT_H
#define FKMYSQL_LOAD_ASSESS_REPORT_H

#include "load/assess/remedies.h"

extern bool has_effect(const Assessment *assessment, Effect effect);
extern char *assessment_report(const Bench *bench, Assessment *assessment);

#endif
