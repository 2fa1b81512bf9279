import { Command } from 'commander';
import { loggable } from '../db/failures.ts';
import { StartupError } from '../db/startup-error.ts';
import { adminCommand } from './admin.ts';
import { backupCommand, restoreCommand } from './backup.ts';
import { demoCommand } from './demo.ts';
import { explainCommand } from './explain.ts';
import { serveCommand } from './serve.ts';
import { tokenCommand } from './token.ts';

const program = new Command('ambit')
  .description('A GraphQL server with directive-based authorization. Settings come from the environment.')
  .addCommand(serveCommand)
  .addCommand(demoCommand)
  .addCommand(adminCommand)
  .addCommand(explainCommand)
  .addCommand(tokenCommand)
  .addCommand(backupCommand)
  .addCommand(restoreCommand);

try {
  await program.parseAsync();
} catch (error) {
  console.error(error instanceof StartupError ? `ambit: ${error.message}` : loggable(error));
  process.exitCode = 1;
}
