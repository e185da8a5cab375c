// The parts that we use of libraries that ship no types.

declare module 'lz4js' {
  const lz4: {
    decompressBlock(input: Uint8Array, output: Uint8Array, start: number, size: number, outputStart: number): number;
  };
  export default lz4;
}

declare module 'saxen' {
  export class Parser {
    on(event: 'openTag', handler: (name: string, attributes: () => Record<string, string>) => void): this;
    on(event: 'closeTag' | 'text' | 'cdata', handler: (text: string) => void): this;
    on(event: 'warn', handler: (fault: Error) => void): this;
    write(xml: string): this;
    end(): void;
  }
}

declare module 'seek-bzip' {
  const bzip: {
    Stream: new () => object;
    decode(input: { readByte(): number }, output: { writeByte(byte: number): void }): void;
  };
  export default bzip;
}
