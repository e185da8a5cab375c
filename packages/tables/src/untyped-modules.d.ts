// The parts that we use of libraries that ship no types.

declare module 'lz4js' {
  const lz4: {
    decompressFrame(input: Uint8Array, output: Uint8Array): number;
    decompressBlock(input: Uint8Array, output: Uint8Array, start: number, size: number, outputStart: number): number;
  };
  export default lz4;
}

declare module '@uwdata/flechette/src/decode/decode-ipc.js' {
  export function decodeIPC(bytes: Uint8Array): object;
}

declare module '@uwdata/flechette/src/decode/table-from-ipc.js' {
  import type { ExtractionOptions, Table } from '@uwdata/flechette';
  export function createTable(messages: object, options: ExtractionOptions): Table;
}

declare module '@uwdata/flechette/src/compression.js' {
  export { setCompressionCodec } from '@uwdata/flechette';
}

declare module 'saxen' {
  export class Parser {
    on(event: 'openTag', handler: (name: string, attributes: () => Record<string, string>) => void): this;
    on(event: 'closeTag' | 'text' | 'cdata', handler: (text: string) => void): this;
    write(xml: string): this;
    end(): void;
  }
}
