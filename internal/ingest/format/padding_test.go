package format_test

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/format/delimited"
)

func TestZerosAfterCompressedData(t *testing.T) {
	const rows = "5,6\n"
	var gzipped bytes.Buffer
	w := gzip.NewWriter(&gzipped)
	_, err := w.Write([]byte(rows))
	must(t, errors.Join(err, w.Close()))
	z, err := zstd.NewWriter(nil)
	must(t, err)
	bzipped, err := hex.DecodeString("425a68393141592653594d821de500000158000010000403002000219a68334d173c5dc914e1424136087794")
	must(t, err)

	for name, c := range map[string]struct {
		stream     string
		leastZeros int
	}{"gzip": {gzipped.String(), 1}, "zstd": {string(z.EncodeAll([]byte(rows), nil)), 4}, "bzip2": {string(bzipped), 2}} {
		for _, n := range []int{0, c.leastZeros, 9, 10240} {
			zeros := strings.Repeat("\x00", n)
			got, _, err := read(t, c.stream+c.stream+zeros, "n", delimited.Syntax{})
			if err != nil || got != "5|6 / 5|6" {
				t.Errorf("%s with %d zeros: got %q: %v", name, n, got, err)
			}
			for _, damaged := range []string{c.stream + zeros + "junk", c.stream + "junk" + zeros, c.stream + c.stream[:12] + zeros} {
				got, _, err := read(t, damaged, "n", delimited.Syntax{})
				if !errors.Is(err, fault.ErrInput) {
					t.Errorf("%s: %.80q gave %q: %v", name, damaged, got, err)
				}
			}
		}
	}
}
