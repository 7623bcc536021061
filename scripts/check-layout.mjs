// node scripts/check-layout.mjs [CHECKOUT]
import { fileURLToPath } from 'node:url';
import { layoutFaults } from './layout.mjs';

const faults = layoutFaults(process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url)));
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
