// Classifies the readings on sensors/+ from within your own program, until Ctrl-C.
//   node examples/serve.mjs model.msgpack mqtt://localhost
import { serve } from 'twinedge/runtime';

const [model, broker] = process.argv.slice(2);
const service = await serve({ model, broker, topics: ['sensors/+'], out: 'states/{key}' });
process.once('SIGINT', service.stop);

await service.closed;
console.log(`published ${service.counters.published} results`);
