/* What the networks are, without simulating them. */
#include "studies/spiking/network.h"

#include "spiking/kinds.h"
#include "studies/document.h"

LfValue *LfAddPopulations(LfNetwork network, LfValue *document)
{
  LfValue *list = LfValueAdd(document, "populations", LF_VALUE_LIST);
  double first = 0;

  for (int p = 0; p < network->kind->populations; p++) {
    LfValue *population = LfValueAddRow(list, "name", network->kind->population[p]);
    const double cells = round(LfNetworkValue(network, "n") * network->kind->share[p]);
    LfValueAddNumber(population, "cells", cells);
    LfValueAddNumber(population, "first_cell", first);
    LfValueAddText(population, "meaning", network->kind->meaning[p]);
    first += cells;
  }
  return list;
}

static void AddOptions(LfNetwork network, LfValue *document)
{
  LfValue *options = LfValueAdd(document, "options", LF_VALUE_LIST);

  for (int i = 0; i < network->model->parameters; i++) {
    const LfNetworkParameter *parameter = &network->parameter[i];
    LfValue *option = LfValueAddRow(options, "name", LfFormat("-model_%s", parameter->name).text);
    LfValueAddNumber(option, "value", network->model->values[i]);
    LfValueAddText(option, "unit", parameter->unit);
    LfValueAddFlag(option, "schedule", parameter->kind == LF_FREE);
    LfValueAddText(option, "meaning", parameter->meaning);
  }
}

PetscErrorCode LfDescribeNetwork(LfNetwork network, LfResult *described)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  const double start = MPI_Wtime();

  PetscCall(LfDocumentBegin(network->model->comm, "models", network->model, &result));
  LfValueAddText(result->document, "about", network->kind->about);
  LfValueAddText(result->document, "source", network->kind->source);
  LfValue *equations = LfValueAdd(result->document, "equations", LF_VALUE_LIST);
  for (const char *const *line = network->kind->equations; *line; line++) LfValueAddText(equations, NULL, *line);
  LfAddPopulations(network, result->document);
  AddOptions(network, result->document);
  PetscCall(LfDocumentFinish(result, NULL, start));
  LfMove(described, result);
  return PETSC_SUCCESS;
}

void LfListNetworks(LfValue *models)
{
  const LfNetworkKind *kind;

  for (int k = 0; (kind = LfNetworkKindAt(k)); k++) {
    LfValue *entry = LfValueAddRow(models, "name", kind->name);
    LfValue *variables = LfValueAdd(entry, "variables", LF_VALUE_LIST);
    for (int p = 0; p < kind->populations; p++) LfValueAddText(variables, NULL, kind->population[p]);
    LfValueAddText(entry, "about", kind->about);
  }
}
