import { Command } from 'commander';
import { keygen } from '../api/keygen.ts';

export const command: Command = new Command('keygen')
  .description('make the key pair that signs updates')
  .option('-o, --output <file>', 'the private key; the public one goes beside it, ending in .pub', 'twinedge.key')
  .option('--json', 'print the two paths as JSON')
  .action(async ({ output, json }: { output: string; json?: boolean }) => {
    const paths = await keygen(output);
    const lines = [
      `private key: ${paths.privateKey} (keep it secret; for \`twinedge deploy --key\`)`,
      `public key:  ${paths.publicKey} (copy it to the devices; for \`twinedge run --public-key\`)`,
    ];
    console.log(json ? JSON.stringify(paths) : lines.join('\n'));
  });
