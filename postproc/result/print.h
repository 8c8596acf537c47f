/* Single cells of tables. */
#ifndef LF_POSTPROC_RESULT_PRINT_H
#define LF_POSTPROC_RESULT_PRINT_H

#include "postproc/result/value.h"

/* Shows the digits that the error leaves, and rounds the error up. An error beyond the ninth digit is left out. */
void LfAppendEstimate(LfMessage *text, double value, double error);

/* Writes a text or a number for CSV; nothing for NULL or NaN. */
void LfCsvWriteCell(FILE *file, const LfValue *value);

#endif
