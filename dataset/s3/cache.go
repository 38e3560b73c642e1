package s3

import (
	"math/rand/v2"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// A cache keeps pieces, and drops them at random. Solvers read in cycles, where dropping the
// least recently used would drop each piece just before it is wanted.
type cache struct {
	limit int64

	mu    sync.RWMutex
	used  int64
	bytes map[piece][]byte
	// pieces lists the keys of bytes, to draw from.
	pieces []piece
}

// cost includes the bookkeeping, which matters for small pieces.
func cost(bytes []byte) int64 { return int64(cap(bytes)) + 256 }

// get fills dst, if the piece is there.
func (c *cache) get(p piece, dst []byte) bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	bytes, ok := c.bytes[p]
	copy(dst, bytes)
	return ok
}

// put keeps a copy. Its space is recycled, since garbage would let the heap grow to twice its size.
func (c *cache) put(p piece, src []byte) {
	if int64(len(src)) > c.limit {
		return
	}
	bytes := scratch.Bytes.Get(len(src))
	copy(bytes, src)
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, ok := c.bytes[p]; ok || cost(bytes) > c.limit {
		scratch.Bytes.Put(bytes)
		return
	}
	for c.used+cost(bytes) > c.limit {
		c.drop(rand.IntN(len(c.pieces)))
	}
	if c.bytes == nil {
		c.bytes = map[piece][]byte{}
	}
	c.bytes[p], c.pieces, c.used = bytes, append(c.pieces, p), c.used+cost(bytes)
}

func (c *cache) drop(k int) {
	p, last := c.pieces[k], len(c.pieces)-1
	c.used -= cost(c.bytes[p])
	scratch.Bytes.Put(c.bytes[p])
	delete(c.bytes, p)
	c.pieces[k] = c.pieces[last]
	c.pieces = c.pieces[:last]
}
