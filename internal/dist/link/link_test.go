package link

import (
	"bytes"
	"context"
	"errors"
	"io"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// A cable is a Transport that delivers at once what its filter lets through.
type cable struct {
	maxFrame int
	filter   func(frame) bool
	deliver  func(peer string, frame []byte)
}

func (c *cable) MaxFrame() int { return c.maxFrame }

func (c *cable) Send(peer string, b []byte) {
	if len(b) > c.maxFrame {
		panic("a frame is too large")
	}
	if f, _ := parse(b); c.filter == nil || c.filter(f) {
		c.deliver(peer, b)
	}
}

// A pair is a client and its server, as a pool.
type pair struct {
	client *Client
	server *Server
	held   atomic.Int64
}

func newPair(t *testing.T, maxFrame int, filter func(frame) bool) *pair {
	p, handle := new(pair), pooltest.NewHandler()
	up := &cable{maxFrame, filter, func(peer string, b []byte) { p.server.Receive(peer, b) }}
	down := &cable{maxFrame, filter, func(peer string, b []byte) { p.client.Receive(peer, b) }}
	p.server = NewServer(down, func(ctx context.Context, request []byte) ([]byte, error) {
		p.held.Add(1)
		defer p.held.Add(-1)
		return handle(ctx, request)
	})
	p.client = NewClient(up, defaultTimeout, func(string, error) {})
	p.client.Receive("", Hello())
	t.Cleanup(p.server.Close)
	t.Cleanup(p.client.Close)
	return p
}

func (p *pair) Call(ctx context.Context, _ int, request []byte) ([]byte, error) {
	return p.client.Call(ctx, "", request)
}

// wantIdle checks that neither side keeps anything of a call.
func (p *pair) wantIdle(t *testing.T) {
	t.Helper()
	synctest.Wait()
	p.server.mu.Lock()
	defer p.server.mu.Unlock()
	p.client.mu.Lock()
	defer p.client.mu.Unlock()
	if left := []int{len(p.server.tasks), int(p.held.Load()), p.server.arriving, p.client.arriving}; slices.Max(left) != 0 {
		t.Errorf("tasks, handlers and unfinished messages remain: %v", left)
	}
}

func TestCarries(t *testing.T) {
	pooltest.NoLeaks(t)
	for _, size := range []int{1000, maxFrame} {
		pooltest.Carries(t, newPair(t, size, nil), 1)
	}
}

func TestLongWorkIsNotSilence(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := newPair(t, maxFrame, nil)
		if _, err := p.Call(t.Context(), 0, []byte("sleep 10m")); err != nil {
			t.Error(err)
		}
		p.wantIdle(t)
	})
}

func TestAnyOneLossEndsInTheReplyOrAnError(t *testing.T) {
	request, failures := pooltest.Noise(300<<10), 0
	for lost := range int64(12) {
		synctest.Test(t, func(t *testing.T) {
			var frames atomic.Int64
			p := newPair(t, maxFrame, func(frame) bool { return frames.Add(1) != lost+1 })
			start := time.Now()
			reply, err := p.Call(t.Context(), 0, request)
			if err != nil {
				failures++
				pooltest.WantError(t, err, "lost")
			} else if !bytes.Equal(reply, request) {
				t.Errorf("losing frame %d changed the reply", lost)
			}
			if took := time.Since(start); took > defaultTimeout {
				t.Errorf("losing frame %d took %v to notice", lost, took)
			}
			p.wantIdle(t)
		})
	}
	if failures < 8 {
		t.Errorf("%d calls failed, though 8 frames have data", failures)
	}
}

func TestSilenceEndsACallOnBothSides(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var cut atomic.Bool
		p := newPair(t, maxFrame, func(frame) bool { return !cut.Load() })
		result := pooltest.Hold(t.Context(), t, p, 0)
		cut.Store(true)
		start := time.Now()
		pooltest.WantError(t, <-result, "silent for 5s")
		if took := time.Since(start); took < 5*time.Second || took > 5500*time.Millisecond {
			t.Errorf("the call failed after %v", took)
		}
		time.Sleep(time.Second)
		p.wantIdle(t)

		cut.Store(false)
		_, err := p.Call(t.Context(), 0, nil)
		pooltest.WantError(t, err, "no longer there")
		p.client.Receive("", Hello())
		pooltest.Echo(t, p, 0, 10)
	})
}

func TestCancelWhileTheTransportIsBlocked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		thaw := make(chan struct{})
		p := newPair(t, 1000, func(frame) bool { <-thaw; return true })
		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		request, start := pooltest.Noise(1<<20), time.Now()
		if _, err := p.Call(ctx, 0, request); !errors.Is(err, context.DeadlineExceeded) || time.Since(start) != time.Second {
			t.Errorf("the call returned %v after %v", err, time.Since(start))
		}
		close(thaw)
		clear(request) // a race, if it is still read
		p.wantIdle(t)
	})
}

func TestSendersShareTheWindow(t *testing.T) {
	const calls, size = 40, 1 << 20
	synctest.Test(t, func(t *testing.T) {
		// Of each reply, the client gets the first piece alone.
		var waiting atomic.Int64
		p := newPair(t, maxFrame, func(f frame) bool {
			if f.kind == reply && f.offset > 0 {
				waiting.Add(int64(len(f.data)))
				return false
			}
			return true
		})
		for range calls {
			pooltest.Go(t.Context(), p, 0, make([]byte, size))
		}
		synctest.Wait()
		// The shares are 1, 1/2, 1/3 and so on.
		if got := waiting.Load(); got < window || got > 4*window {
			t.Errorf("%d bytes wait for a receiver whose window is %d", got, window)
		}
	})
}

func TestServerRefusesBadFramesAndLives(t *testing.T) {
	for _, c := range []struct {
		frames []frame
		want   string
	}{
		{[]frame{{kind: open, size: wire.MaxRequest + 1}}, "over the limit"},
		{[]frame{{kind: open, size: 1, data: []byte("ab")}}, "malformed"},
		{[]frame{{kind: open, size: 9, offset: 1}}, "lost"},
		{[]frame{{kind: more, size: 9}}, "no such call"},
		{[]frame{{kind: open, size: 9, data: []byte("a")}, {kind: more, size: 1 << 40, offset: 1}}, "malformed"},
	} {
		synctest.Test(t, func(t *testing.T) {
			refusal := make(chan error, 1)
			p := newPair(t, maxFrame, func(f frame) bool {
				if f.kind == failure {
					refusal <- errors.New(string(f.data))
				}
				return true
			})
			for _, f := range c.frames {
				p.server.Receive("stranger", f.appendTo(nil))
			}
			pooltest.WantError(t, <-refusal, c.want)
			pooltest.Echo(t, p, 0, 10)
			p.wantIdle(t)
		})
	}
}

func TestAClaimAloneTakesNoMemory(t *testing.T) {
	x := exchange{outbox: new(outbox)}
	if _, err := x.take(frame{size: 1 << 28, data: make([]byte, 100)}, wire.MaxRequest); err != nil || cap(x.in) > 2*growth*100 {
		t.Errorf("100 bytes took %d, with the error %v", cap(x.in), err)
	}
}

func TestAnotherVersionIsNamed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var hellos atomic.Int64
		p := newPair(t, maxFrame, func(f frame) bool {
			if f.kind == hello {
				hellos.Add(1)
			}
			return true
		})
		p.server.Receive("", []byte{version + 1, byte(open)})
		p.server.Receive("", []byte{version + 1, byte(hello)})
		synctest.Wait()
		if hellos.Load() != 1 {
			t.Errorf("a call and a hello of another version got %d hellos", hellos.Load())
		}
		result := pooltest.Hold(t.Context(), t, p, 0)
		p.client.Receive("", []byte{version + 1, byte(hello)})
		pooltest.WantError(t, <-result, "version 2, not 1")
	})
}

func TestStreamSkipsAFrameThatIsTooLarge(t *testing.T) {
	r, w := io.Pipe()
	var writing sync.WaitGroup
	defer writing.Wait()
	writing.Go(func() {
		stream := NewStream(w)
		for _, size := range []int{3, maxFrame + 1, 0, maxFrame} {
			stream.Send("", make([]byte, size))
		}
		_ = w.Close()
	})
	var sizes []int
	ReadStream(r, func(_ string, frame []byte) { sizes = append(sizes, len(frame)) })
	if !slices.Equal(sizes, []int{3, 0, maxFrame}) {
		t.Errorf("read frames of %v bytes", sizes)
	}
}
