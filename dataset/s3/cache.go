package s3

import (
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/scratch"
)

// A cache keeps pieces, and drops them in a map's random order. Solvers read in cycles, where dropping
// the least recently used would drop each piece just before it is wanted.
type cache struct {
	limit int64

	mu    sync.RWMutex
	used  int64
	bytes map[piece][]byte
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
	for other, held := range c.bytes {
		if c.used+cost(bytes) <= c.limit {
			break
		}
		c.used -= cost(held)
		scratch.Bytes.Put(held)
		delete(c.bytes, other)
	}
	if c.bytes == nil {
		c.bytes = map[piece][]byte{}
	}
	c.bytes[p], c.used = bytes, c.used+cost(bytes)
}
