package dataset

import (
	"regexp"
	"sync"
)

// pattern compiles one at its first use. Together they would cost every process over a millisecond to start.
func pattern(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
