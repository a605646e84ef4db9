// Breaks a name into lines, and says how much room they need. The page narrows a line that its font draws wider.

export interface Label {
  readonly lines: readonly string[];
  readonly width: number;
  readonly height: number;
}

/** The width of a Latin letter and the height of a line, for the monospaced fonts in page.css. */
interface Font {
  readonly letter: number;
  readonly line: number;
}

export const NAME: Font = { letter: 7.9, line: 18 };
export const SMALL: Font = { letter: 6.7, line: 16 };

const segmenter = new Intl.Segmenter();
const lettersOf = (text: string): string[] =>
  /^[ -~]*$/.test(text) ? [...text] : Array.from(segmenter.segment(text), ({ segment }) => segment);

/** Other scripts come from fallback fonts, which are wider. */
function placesOf(letter: string): number {
  if (/\p{Extended_Pictographic}/u.test(letter)) return 2.2;
  return letter > "\u2e7f" ? 1.8 : letter > "\u052f" ? 1.4 : 1;
}

function widthOf(text: string, font: Font): number {
  return font.letter * lettersOf(text).reduce((sum, letter) => sum + placesOf(letter), 0);
}

/** Breaks between words if it can, and keeps every letter. */
export function labelOf(text: string, font: Font, most = Number.POSITIVE_INFINITY): Label {
  const pieces = text
    .split(/(?<=[\s_./-])(?!\s)|(?<=\p{Ll})(?=\p{Lu})/u)
    .flatMap((word) => (widthOf(word, font) > most ? lettersOf(word) : [word]));
  const lines: string[] = [];
  for (const piece of pieces) {
    const last = lines.at(-1);
    if (last !== undefined && widthOf((last + piece).trimEnd(), font) <= most)
      lines[lines.length - 1] += piece;
    else lines.push(piece);
  }
  const width = Math.ceil(Math.max(0, ...lines.map((line) => widthOf(line.trimEnd(), font))));
  return { lines, width, height: lines.length * font.line };
}
