// Read the block that packing.py wrote.

function unpackIntegers(planes) {
  const n = planes.length / 4, values = new Int32Array(n);
  for (let i = 0, sum = 0; i < n; i++) {
    const folded = planes[i] | planes[n + i] << 8 | planes[2 * n + i] << 16 | planes[3 * n + i] << 24;
    values[i] = sum += (folded >>> 1) ^ -(folded & 1);
  }
  return values;
}

async function unpack(base64) {
  const text = atob(base64), bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const whole = await new Response(stream).arrayBuffer();
  const block = 4 + new DataView(whole).getUint32(0, true);
  const readers = {
    integers(buffer, among) {
      const values = unpackIntegers(new Uint8Array(buffer));
      return among ? Array.from(values, (k) => among[k]) : values;
    },
    exact: (buffer) => new Float64Array(buffer),
    rounded: (buffer) => new Float32Array(buffer),
    listed(buffer, among) {
      const planes = new Uint8Array(buffer), n = planes.length / 2;
      return new Float32Array(n).map((_, i) => among[planes[i] | planes[n + i] << 8]);
    },
  };
  return JSON.parse(new TextDecoder().decode(whole.slice(4, block)), (_, item) => item?.packed
    ? readers[item.packed](whole.slice(block + item.start, block + item.start + item.bytes), item.among)
    : item);
}

// Show the page's own data, or say that this browser cannot.
function start(show) {
  unpack(document.getElementById("packed").textContent).then((data) => {
    show(data);
    document.body.dataset.ready = "true";
  }).catch((error) => {
    document.getElementById("failed").hidden = false;
    throw error;
  });
}
