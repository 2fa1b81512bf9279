import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { badInput } from '../../../graphql/errors.ts';
import { line } from '../../../graphql/inputs.ts';
import { badFile } from './limits.ts';

const MARKS: readonly (readonly [hex: string, encoding: string])[] = [
  ['efbbbf', 'utf-8'],
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
];

/** What Excel saves in Western Europe and the Americas: on Windows, on a Mac, and as "CSV (MS-DOS)". */
const WESTERN = ['windows-1252', 'macintosh', 'cp850'];

/** Signs of the wrong code page: a rare symbol, one inside a word, a capital after a small letter, a run of accents. */
const GARBLED =
  /[^\0-\x7f\u00a0À-ÖØ-öø-ÿŒœŠšŽž‘’“”„–—…€£°ºª«»¿¡·´•©®™§½]|[a-z][À-ÖØ-ÞŒŠŽ]|\p{L}[„“€£¿¡•©®™§½]|[A-Za-z][”…°][a-z]|[À-ÿ]{4}/u;

export interface Decoded {
  readonly text: string;
  /** Set when the encoding was inferred from the text. */
  readonly notice?: string;
}

export const encodingName = line(40).refine(
  (name): boolean => iconv.encodingExists(name) && !/base64|hex|binary|internal/i.test(name),
  'This is not an encoding. Use a name such as windows-1252.',
);

/** A byte-order mark decides, then `chosen`, then what the bytes allow. */
export function decode(bytes: Buffer, chosen?: string | null): Decoded {
  const start = bytes.toString('hex', 0, 4);
  const known = MARKS.find(([mark]) => start.startsWith(mark))?.[1] ?? chosen ?? unmarkedUnicode(bytes);
  const decoded = known ? { text: iconv.decode(bytes, known) } : undefined;
  if (decoded ? decoded.text.includes('\0') : bytes.includes(0))
    throw badFile('This is neither CSV nor XLSX. Save it as one of them.');
  return decoded ?? decodeWestern(bytes);
}

function unmarkedUnicode(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 400);
  const zeros = (parity: number): number =>
    start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) > start.length / 4) return odd > even ? 'utf-16le' : 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : undefined;
}

function decodeWestern(bytes: Buffer): Decoded {
  for (const encoding of WESTERN) {
    const text = iconv.decode(bytes, encoding);
    if (GARBLED.test(text)) continue;
    const notice = `The file is not in UTF-8, and was read as ${encoding}. If accents look wrong, set the encoding.`;
    return { text, notice };
  }
  const text = iconv.decode(bytes, 'windows-1252');
  const before = text.slice(0, text.search(GARBLED));
  const number = before.length - before.replaceAll(before.includes('\n') ? '\n' : '\r', '').length + 1;
  throw badInput(
    'input.encoding',
    `Line ${number} is not in UTF-8, and its encoding cannot be told. Save the file as "CSV UTF-8", or set the encoding, such as windows-1252, windows-1251 or shift_jis.`,
  );
}
