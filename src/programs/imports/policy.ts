import { exists, inFuture } from '../../access/condition.ts';
import { defineResource } from '../../access/resource.ts';
import '../matrix.ts';
import { importRows, imports } from './tables.ts';

const unexpired = inFuture(imports.expiresAt);

export const importResource = defineResource({
  name: 'Import',
  table: imports,
  view: 'import.preview',
  actions: ['import.run', 'import.commit', 'import.download_errors'],
  only: unexpired,
});

export const importRowResource = defineResource({
  name: 'ImportRow',
  table: importRows,
  view: 'import.preview',
  only: exists(importRows.importId, imports.id, unexpired),
});
