// Plays what each of two Dire Wolf TNCs sends to the other, in real time. It is a process of its
// own so that a busy test cannot stall it. Arguments: the sample rate, and the two TNCs' folders.
import { constants, openSync } from "node:fs";
import { Socket } from "node:net";
import { join } from "node:path";

const BYTES_PER_SAMPLE = 2;
const TICK_MS = 20;
/** A sender that has been quiet this long has finished, and is not merely waiting for a core. */
const SENDER_DONE_MS = 400;
/** Enough for the receiver to drop its carrier. After that it gets nothing, and uses no CPU. */
const SILENCE_MS = 500;

const [sampleRate, firstFolder, secondFolder] = process.argv.slice(2);

function bytesIn(milliseconds) {
  return Math.round((milliseconds * sampleRate) / 1000) * BYTES_PER_SAMPLE;
}

function openFifo(path, direction) {
  // Opened both ways, a FIFO neither waits for its other end nor ends when that closes.
  const fd = openSync(path, constants.O_RDWR | constants.O_NONBLOCK);
  return new Socket({ fd, readable: direction === "read", writable: direction === "write" });
}

function connect(senderFolder, receiverFolder) {
  const receiver = openFifo(join(receiverFolder, "rx"), "write");
  let audio = Buffer.alloc(0);
  let silenceLeft = 0;
  let heardAt = 0;
  let playedAt = 0;
  let ticker;

  function play() {
    const now = performance.now();
    const due = bytesIn(now - playedAt);
    playedAt = now;
    if (audio.length > 0) {
      receiver.write(audio.subarray(0, due));
      audio = audio.subarray(due);
    } else if (silenceLeft <= 0) {
      clearInterval(ticker);
      ticker = undefined;
    } else if (now - heardAt > SENDER_DONE_MS) {
      receiver.write(Buffer.alloc(due));
      silenceLeft -= due;
    }
  }

  openFifo(join(senderFolder, "tx"), "read").on("data", (chunk) => {
    audio = Buffer.concat([audio, chunk]);
    silenceLeft = bytesIn(SILENCE_MS);
    heardAt = performance.now();
    if (ticker) return;
    playedAt = heardAt;
    ticker = setInterval(play, TICK_MS);
  });
}

connect(firstFolder, secondFolder);
connect(secondFolder, firstFolder);
console.log("connected");
