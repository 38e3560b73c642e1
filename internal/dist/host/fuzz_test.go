package host_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"math"
	"regexp"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"

	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
)

// solveName matches a solve's random name.
var solveName = regexp.MustCompile(`[A-Z2-7]{26}`)

// record returns the pieces that a solve sends, and an order for each Op. It gives the solve a
// fixed name, so that an input that the fuzzer saves means the same in the next run.
func record(f *testing.F, run solve) (pieces, orders [][]byte) {
	h := host.New(host.Config{Threads: 1})
	defer h.Close() //nolint:errcheck // it opens no file
	var (
		mu   sync.Mutex
		seen = map[wire.Op]bool{}
	)
	err := run(f.Context(), func(ctx context.Context, message []byte) ([]byte, error) {
		mu.Lock()
		defer mu.Unlock()
		var (
			order   wire.Order
			request wire.Request
		)
		if kept := solveName.ReplaceAll(message, []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZ")); wire.Decode(&order, kept) != nil {
			pieces = append(pieces, kept)
		} else if wire.Decode(&request, order.Request) == nil && !seen[request.Op] {
			orders, seen[request.Op] = append(orders, kept), true
		}
		return h.Handle(ctx, message)
	})
	if err != nil {
		f.Fatal(err)
	}
	return pieces, orders
}

// isCostly reports whether a message asks for work that a worker would rightly do, at length. No
// machine has room for the sizes beyond that, so they must be refused.
func isCostly(message []byte) bool {
	costly := func(size int) bool { return size > 1<<10 && int64(size) < 1<<45 }
	var (
		piece   wire.Piece
		order   wire.Order
		request wire.Request
	)
	if wire.Decode(&piece, message) == nil {
		return costly(piece.Size)
	}
	var job wire.Job
	if wire.Decode(&order, message) != nil || json.Unmarshal(order.Job, &job) != nil || wire.Decode(&request, order.Request) != nil {
		return false
	}
	return costly(request.SketchRows) || costly(job.Cols)
}

// extremes are words that a fuzzer would seldom hit on.
var extremes = []uint64{
	0, 1, 1 << 62, math.MaxInt64, math.Float64bits(-1), math.Float64bits(1e-300), math.Float64bits(1e300),
	math.Float64bits(math.Inf(1)), math.Float64bits(math.NaN()),
}

// patched returns a message with some bytes written over it, from one of its words on.
func patched(message []byte, word uint16, patch []byte) []byte {
	at := 8 * int(word) % max(1, len(message))
	return slices.Concat(message[:at], patch, message[min(len(message), at+len(patch)):])
}

// extreme returns one of the extremes, as a patch.
func extreme(k int) []byte { return binary.LittleEndian.AppendUint64(nil, extremes[k%len(extremes)]) }

// wantAnswers gives a new host some messages, each of which must get an answer and cause no panic.
func wantAnswers(t *testing.T, messages [][]byte) {
	h := host.New(host.Config{Threads: 1})
	defer h.Close() //nolint:errcheck // it opens no file
	for _, message := range messages {
		if isCostly(message) {
			t.Skip()
		}
		reply, err := h.Handle(t.Context(), message)
		var status wire.Status
		switch {
		case err != nil:
			t.Fatal(err)
		case wire.Decode(&wire.Reply{}, reply) == nil:
		case wire.Decode(&status, reply) != nil || bytes.Contains(status.Text, []byte("panic:")):
			t.Fatalf("the answer is %s", reply)
		}
	}
}

// FuzzOrder damages an order to a host that has the rows. It comes both before and after a sound
// one, since the first order hires the worker.
func FuzzOrder(f *testing.F) {
	var rows, sound [][][]byte
	for k, run := range solves(f) {
		pieces, orders := record(f, run)
		rows, sound = append(rows, pieces), append(sound, orders[len(orders)-1:])
		for i, message := range orders {
			var order wire.Order
			if err := wire.Decode(&order, message); err != nil {
				f.Fatal(err)
			}
			f.Add(uint8(k), order.Job, order.Request, uint16(5+7*i), extreme(k+i))
		}
	}
	f.Fuzz(func(t *testing.T, index uint8, job, request []byte, word uint16, patch []byte) {
		k, order := int(index)%len(rows), [][]byte{wire.Encode(&wire.Order{Job: job, Request: patched(request, word, patch)})}
		wantAnswers(t, slices.Concat(rows[k], sound[k], order))
		wantAnswers(t, slices.Concat(rows[k], order, sound[k]))
	})
}

// FuzzPiece damages some of the rows, which a host then works on.
func FuzzPiece(f *testing.F) {
	var sound [][][]byte
	for k, run := range solves(f) {
		pieces, orders := record(f, run)
		sound = append(sound, slices.Concat(pieces, orders))
		for _, piece := range pieces {
			f.Add(uint8(k), piece)
		}
	}
	f.Fuzz(func(t *testing.T, index uint8, piece []byte) {
		wantAnswers(t, slices.Concat([][]byte{piece}, sound[int(index)%len(sound)]))
	})
}

// FuzzReply overwrites part of one of the answers that a solve gets. A wrong number cannot be told
// from a right one, but the solve must end, and with no panic.
func FuzzReply(f *testing.F) {
	all := solves(f)
	for k := range all {
		f.Add(uint8(k), uint8(7), uint16(3), extreme(k))
	}
	nan := binary.LittleEndian.AppendUint64(nil, math.Float64bits(math.NaN()))
	f.Add(uint8(1), uint8(23), uint16(17), nan) // the weight, on the way to standard errors
	f.Add(uint8(4), uint8(10), uint16(7), nan)  // a triangular factor, on the way to σ
	f.Fuzz(func(t *testing.T, k, call uint8, word uint16, patch []byte) {
		synctest.Test(t, func(t *testing.T) { // a retry takes no time
			h := host.New(host.Config{Threads: 1})
			defer h.Close() //nolint:errcheck // it opens no file
			var calls atomic.Int64
			err := all[int(k)%len(all)](t.Context(), func(ctx context.Context, message []byte) ([]byte, error) {
				reply, err := h.Handle(ctx, message)
				if calls.Add(1) == int64(call) && err == nil {
					reply = patched(reply, word, patch)
				}
				return reply, err
			})
			if err != nil && strings.Contains(err.Error(), "panic:") {
				t.Fatal(err)
			}
		})
	})
}
