package lambda

import (
	"bytes"
	"encoding/json"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestPiecesJoinUp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var data []byte
		for i, n := range rapid.SliceOf(rapid.IntRange(0, 70)).Draw(t, "runs") {
			if i%2 == 0 {
				data = append(data, noise(n, byte(i))...)
			} else {
				data = append(data, make([]byte, n)...)
			}
		}
		limit := rapid.IntRange(runHeader+1, 200).Draw(t, "limit")
		joined := noise(len(data), 1)[:0]
		for len(joined) < len(data) {
			piece, packed := pack(data[len(joined):], limit)
			want := len(joined) + packed
			var err error
			joined, err = unpack(joined, piece, len(data))
			if err != nil || packed == 0 || len(joined) != want || len(piece) > limit {
				t.Fatalf("%d bytes packed into %d, and unpacked up to %d, not %d: %v", packed, len(piece), len(joined), want, err)
			}
		}
		if !bytes.Equal(joined, data) {
			t.Fatal("the bytes have changed")
		}
	})
}

func TestTriangleOfAThousandColumnsIsOnePiece(t *testing.T) {
	const d = 1000
	triangle := noise(8*d*d, 0)
	for i := range d {
		clear(triangle[8*d*i:][:8*i])
	}
	if _, packed := pack(triangle, maxData); packed != len(triangle) {
		t.Errorf("a piece holds %d of %d bytes", packed, len(triangle))
	}
}

func TestMalformedPiecesAreRefused(t *testing.T) {
	for name, piece := range map[string][]byte{
		"short header":   {1, 0, 0},
		"missing bytes":  {2, 0, 0, 0, 0, 0, 0, 0, 7},
		"too many zeros": {0, 0, 0, 0, 255, 255, 255, 255},
	} {
		if _, err := unpack(nil, piece, 100); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}

func TestFullestMessagesFitInAPayload(t *testing.T) {
	data, address := make([]byte, maxData), strings.Repeat("&", 1100) // S3's longest, escaped
	for _, message := range []any{
		event{Version: version, Request: data, ReplyAt: address, Offset: math.MaxInt, Sum: hash(nil)},
		answer{Version: version, Piece: data, Size: math.MaxInt, Sum: hash(nil)},
	} {
		if payload, err := json.Marshal(message); err != nil || len(payload) > 6<<20 {
			t.Errorf("%T has %d bytes: %v", message, len(payload), err)
		}
	}
}
