"""Test generators for decoders. Each gives a small file in hexadecimal."""

import struct
import zlib as deflating


def zlib(random):
    words = [random.randbytes(random.randint(1, 4)).hex() for _ in range(random.randint(1, 6))]
    words += ["z" * random.randint(1, 40)] * random.randint(0, 1)
    text = " ".join(random.choices(words, k=random.choice([1, 3, 10, 30]))).encode()
    strategy = random.choice([0, 0, deflating.Z_HUFFMAN_ONLY, deflating.Z_RLE, deflating.Z_FIXED])
    packer = deflating.compressobj(random.choice([0, 1, 9, 9]), wbits=9, strategy=strategy)
    cut = random.choice([0, random.randint(0, len(text))])
    data = packer.compress(text[:cut]) + packer.flush(deflating.Z_SYNC_FLUSH) if cut else b""
    data = bytearray(data + packer.compress(text[cut:]) + packer.flush())
    if random.random() < 0.15:
        data[random.randrange(len(data))] ^= 1 << random.randrange(8)
    sizes = random.choice([3, 16, 1000, 1000]), random.choice([7, 64, 1000, 1000])
    return {"args": [str(size) for size in sizes], "stdin": data.hex()}


def stb_image(random):
    write = random.choice([_png, _png, _png, _bmp, _tga])
    data = write(random, random.randint(1, 5), random.randint(1, 4))
    return {"args": [str(random.choice([0, 0, 1, 2, 3, 4]))], "stdin": data.hex()}


def _png(random, width, height):
    def chunk(name, data):
        checksum = struct.pack(">I", deflating.crc32(name + data))
        return struct.pack(">I", len(data)) + name + data + checksum

    colour, channels = random.choice([(0, 1), (2, 3), (3, 1), (4, 2), (6, 4)])
    depth = random.choice({0: [1, 2, 4, 8, 16], 3: [1, 2, 4]}.get(colour, [8, 8, 16]))
    size, samples = (width * channels * depth + 7) // 8, random.randbytes(4)
    rows = [bytes([random.randrange(5), *random.choices(samples, k=size)]) for _ in range(height)]
    chunks = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, depth, colour, 0, 0, 0))
    if colour == 3:
        chunks += chunk(b"PLTE", random.randbytes(3 << depth))
        chunks += chunk(b"tRNS", random.randbytes(2)) * random.randint(0, 1)
    chunks += chunk(b"IDAT", deflating.compress(b"".join(rows), random.choice([0, 9])))
    return b"\x89PNG\r\n\x1a\n" + chunks + chunk(b"IEND", b"")


def _bmp(random, width, height):
    depth = random.choice([1, 4, 16, 24, 32])
    palette = random.randbytes(4 << depth) if depth < 16 else b""
    pixels = random.randbytes((width * depth + 31) // 32 * 4 * height)
    start = 54 + len(palette)
    head = struct.pack("<IIIIii", start + len(pixels), 0, start, 40, width, height)
    return b"BM" + head + struct.pack("<HH24x", 1, depth) + palette + pixels


def _tga(random, width, height):
    depth, is_packed = random.choice([8, 16, 24, 32]), random.random() < 0.5
    size, left, pixels = depth // 8, width * height, b""
    while is_packed and left:
        count, repeats = random.randint(1, left), random.random() < 0.5
        pixels += bytes([count - 1 + 128 * repeats])
        pixels += random.randbytes(size if repeats else size * count)
        left -= count
    kind = (3 if depth == 8 else 2) + 8 * is_packed
    head = struct.pack("<2xB9xHHBB", kind, width, height, depth, random.choice([0, 32]))
    return head + pixels + random.randbytes(size * left)
