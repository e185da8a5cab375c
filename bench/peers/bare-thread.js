// A Piscina task that hands a line of source to a bare R, and gives back the line that R answers with.
import { spawn } from 'node:child_process';

const LOOP = `input <- file("stdin", "r")
  while (length(line <- readLines(input, 1L)) > 0L) cat(paste0(eval(str2lang(line)), "\\n"))`;

const child = spawn('Rscript', ['-e', LOOP], { stdio: ['pipe', 'pipe', 'inherit'] });
let answer;
child.stdout.on('data', (line) => answer(String(line)));

export default (source) =>
  new Promise((resolve) => {
    answer = resolve;
    child.stdin.write(`${source}\n`);
  });
