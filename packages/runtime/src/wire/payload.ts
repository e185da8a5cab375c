import { readFileSync, unlinkSync } from 'node:fs';

/** Undoes the harness's `encode_payload`: a small value is in the frame's text, and a large one in a file. */
export function readPayload(text: string, file: string): Uint8Array {
  if (text === '') return takeFile(file);
  const bytes = new Uint8Array(text.length / 2);
  for (let at = 0; at < bytes.length; at++)
    bytes[at] = (text.charCodeAt(at) << 4) | (text.charCodeAt(bytes.length + at) & 15);
  return bytes;
}

function takeFile(path: string): Uint8Array {
  try {
    return readFileSync(path);
  } finally {
    unlinkSync(path);
  }
}
