import { strToU8, zipSync } from 'fflate';
import { expect } from 'vitest';
import type { CommitImportInput, PreviewImportInput } from '../generated/graphql.ts';
import type { Ambit } from '../support/ambit.ts';
import type { Client, Reply } from '../support/client.ts';
import { graphql } from '../support/graphql.ts';
import { CreateCenter, programs } from '../support/programs.ts';

export const PreviewImport = graphql(`
  mutation PreviewImport($input: PreviewImportInput!) {
    previewImport(input: $input) {
      id notices dateOrder
      counts { create update skip needsReview error }
      rows(first: 100) { totalCount nodes { number file numberInFile status messages values } }
    }
  }
`);
export const CommitImport = graphql(`
  mutation CommitImport($input: CommitImportInput!) {
    commitImport(input: $input) { result { created updated mailed } rows(first: 100) { nodes { number leftOut } } }
  }
`);
export const ExportImportErrors = graphql(
  `mutation ExportImportErrors($importId: ID!) { exportImportErrors(input: { importId: $importId }) { url } }`,
);

export type Content = string | Uint8Array;
export type Options = Partial<Omit<PreviewImportInput, 'file'>>;
type Preview = NonNullable<ReturnType<NonNullable<(typeof PreviewImport)['__apiType']>>['previewImport']>;

/** Previews and commits into one cohort as one user. */
export function importer(client: Client, cohortId: string) {
  async function send(content: Content, options: Options = {}): Promise<Reply<{ previewImport: Preview }>> {
    const input = { cohortId, kind: 'PARTICIPANTS', ...options, file: null };
    const body = new FormData();
    body.set('operations', JSON.stringify({ query: PreviewImport, variables: { input } }));
    body.set('map', JSON.stringify({ 0: ['variables.input.file'] }));
    body.set('0', new File([typeof content === 'string' ? content : new Uint8Array(content)], 'roster'));
    return (await fetch(`${client.url}/graphql`, { method: 'POST', headers: client.headers, body })).json();
  }
  async function preview(content: Content, options?: Options) {
    const { data, errors } = await send(content, options);
    expect(errors).toBeUndefined();
    const rows = data.previewImport.rows!.nodes;
    return { ...data.previewImport, rows, statuses: rows.map(({ status }) => status) };
  }
  const commit = (importId: string, more: Partial<CommitImportInput> = {}) =>
    client.send(CommitImport, { input: { importId, ...more } });
  return {
    send,
    preview,
    commit,
    /** Previews and commits, and returns the preview. */
    async load(content: Content, options?: Options) {
      const previewed = await preview(content, options);
      expect((await commit(previewed.id)).errors).toBeUndefined();
      return previewed;
    },
  };
}

/** A cohort of North (code N1, in Lakes) and South. Elsewhere is a center outside it. */
export async function importWorld(ambit: Ambit) {
  const make = programs(ambit);
  const lakes = await make.district('Lakes');
  await make.district('Hills');
  const input = { name: 'North', code: 'N1', districtId: lakes };
  const north = (await ambit.admin.ok(CreateCenter, { input })).createCenter!.id;
  const south = await make.center(undefined, 'South');
  await make.center(undefined, 'Elsewhere');
  const cohortId = await make.cohort([north, south], 'FALL');
  return { make, north, south, cohortId, admin: importer(ambit.admin, cohortId) };
}
export type ImportWorld = Awaited<ReturnType<typeof importWorld>>;

export const csv = (...lines: string[]) => `${lines.join('\n')}\n`;

export const zip = (files: Record<string, Content>) =>
  zipSync(
    Object.fromEntries(
      Object.entries(files).map(([name, data]) => [name, typeof data === 'string' ? strToU8(data) : data]),
    ),
    { level: 1 },
  );

const relations = (...entries: [type: string, target: string][]) =>
  `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">${entries
    .map(
      ([type, target], index) =>
        `<Relationship Id="rId${index + 1}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${type}" Target="${target}"/>`,
    )
    .join('')}</Relationships>`;

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';

/** A cell that starts with `<c` is XML. Style 1 is a date, 2 a custom date, and 3 pads to five digits. */
export function xlsx(
  sheets: Record<string, string[][]>,
  { from1904 = false, strings = [] as string[], after = '' } = {},
) {
  const names = Object.keys(sheets);
  const cell = (text: string) =>
    text.startsWith('<c') ? text : `<c t="inlineStr"><is><t>${text}</t></is></c>`;
  return zip({
    '_rels/.rels': relations(['officeDocument', 'xl/workbook.xml']),
    'xl/_rels/workbook.xml.rels': relations(
      ...names.map((_, index): [string, string] => ['worksheet', `worksheets/sheet${index + 1}.xml`]),
      ['sharedStrings', 'sharedStrings.xml'],
      ['styles', '/xl/styles.xml'],
    ),
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships"><workbookPr date1904="${from1904}"/><sheets>${names
      .map((name, index) => `<sheet name="${name}" sheetId="${index + 1}" r:id="rId${index + 1}"/>`)
      .join('')}</sheets></workbook>`,
    'xl/sharedStrings.xml': `<sst ${MAIN}>${strings.map((string) => `<si>${string}</si>`).join('')}</sst>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><numFmts><numFmt numFmtId="164" formatCode="[$-409]d\\-mmm\\-yy;@"/><numFmt numFmtId="165" formatCode="00000"/></numFmts><cellStyleXfs><xf numFmtId="0"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="165"/></cellXfs></styleSheet>`,
    ...Object.fromEntries(
      Object.values(sheets).map((rows, index) => [
        `xl/worksheets/sheet${index + 1}.xml`,
        `<?xml version="1.0"?>\n<worksheet ${MAIN}><sheetData>${rows
          .map((row, at) => (row.length > 0 ? `<row r="${at + 1}">${row.map(cell).join('')}</row>` : ''))
          .join('')}</sheetData>${after}</worksheet>`,
      ]),
    ),
  });
}
