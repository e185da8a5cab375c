// The parts that we use of libraries that ship no types.

declare module 'lz4js' {
  const lz4: { decompressFrame(input: Uint8Array, output: Uint8Array): number };
  export default lz4;
}

declare module 'saxen' {
  export class Parser {
    on(event: 'openTag', handler: (name: string, attributes: () => Record<string, string>) => void): this;
    on(event: 'closeTag' | 'text' | 'cdata', handler: (text: string) => void): this;
    write(xml: string): this;
    end(): void;
  }
}
