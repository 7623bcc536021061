// svm_predict MODEL ROWS FIRST COUNT: calls LIBSVM's svm_predict on some rows of a file in its format.
// Prints the CPU seconds of those calls alone, and how many answers were right.
#include <libsvm/svm.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX_INPUTS 64

struct row {
  double label;
  struct svm_node nodes[MAX_INPUTS + 1];
};

static void parse(char *line, struct row *row) {
  int count = 0;
  row->label = strtod(line, &line);
  for (; count < MAX_INPUTS && strchr(line, ':'); count++) {
    row->nodes[count].index = strtol(line, &line, 10);
    row->nodes[count].value = strtod(line + 1, &line);
  }
  row->nodes[count].index = -1;
}

int main(int argc, char **argv) {
  struct svm_model *model = argc == 5 ? svm_load_model(argv[1]) : NULL;
  FILE *file = model ? fopen(argv[2], "r") : NULL;
  if (!file) return fputs("cannot read the model or the rows\n", stderr), 1;
  int first = atoi(argv[3]), count = atoi(argv[4]), right = 0;
  struct row *rows = calloc(count, sizeof *rows);
  char line[4096];
  for (int at = 0; at < first + count; at++) {
    if (!fgets(line, sizeof line, file)) return fputs("there are too few rows\n", stderr), 1;
    if (at >= first) parse(line, &rows[at - first]);
  }
  clock_t start = clock();
  for (int at = 0; at < count; at++) right += svm_predict(model, rows[at].nodes) == rows[at].label;
  printf("%f %d\n", (double)(clock() - start) / CLOCKS_PER_SEC, right);
  return 0;
}
