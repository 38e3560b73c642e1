package dataset

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"sync"
)

// A common is a long coding, as the parts of a source share it. Were it in every recipe, the
// cost would be that of the files times the levels.
type common struct {
	text   []byte
	digest string
}

// commonOf returns the zero value for a coding that is short.
func commonOf(c *coding) common {
	const short = 512
	text := encode(c)
	if len(text) <= short {
		return common{}
	}
	return common{text, digestOf(text)}
}

func digestOf(text []byte) string { return fmt.Sprintf("%x", sha256.Sum256(text)) }

// A lastCoding lets the parts that a worker opens in turn share one coding.
type lastCoding struct {
	mu     sync.Mutex
	digest string
	coding *coding
}

// decode returns nil unless the text is a coding with that digest.
func (l *lastCoding) decode(c common) *coding {
	l.mu.Lock()
	defer l.mu.Unlock()
	if c.digest != l.digest {
		decoded := new(coding)
		if digestOf(c.text) != c.digest || json.Unmarshal(c.text, decoded) != nil {
			return nil
		}
		l.digest, l.coding = c.digest, decoded
	}
	return l.coding
}
