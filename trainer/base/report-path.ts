import { resolve } from 'node:path';
import { UsageError } from '../../schemas/errors.ts';

/** Refuses a report that would overwrite a recording or a model. `others` are the call's other files. */
export function checkReportPath(report: string | undefined, others: unknown[]): void {
  if (report === undefined) return;
  if (!/\.html?$/i.test(report)) {
    throw new UsageError(`--report names the page to write, such as report.html; "${report}" does not end in .html`);
  }
  if (others.some((other) => typeof other === 'string' && resolve(other) === resolve(report))) {
    throw new UsageError(
      `--report would overwrite ${report}, which is also the model or the data; choose another name`,
    );
  }
}
