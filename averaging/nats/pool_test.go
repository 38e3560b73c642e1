package nats

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// A broker is a real server on loopback, which can restart on the same port.
type broker struct {
	*server.Server
	options server.Options
}

func newBroker(t testing.TB, options *server.Options) *broker {
	b := &broker{options: *options.Clone()}
	b.options.Host, b.options.Port, b.options.NoLog, b.options.NoSigs = "127.0.0.1", server.RANDOM_PORT, true, true
	b.start(t)
	b.options.Port = b.Addr().(*net.TCPAddr).Port
	t.Cleanup(b.stop)
	return b
}

func (b *broker) start(t testing.TB) {
	var err error
	b.Server, err = server.NewServer(b.options.Clone())
	if err != nil {
		t.Fatal(err)
	}
	b.Start()
	if !b.ReadyForConnections(pooltest.Hang) {
		t.Fatal("the server did not start")
	}
}

func (b *broker) stop() {
	b.Shutdown()
	b.WaitForShutdown()
}

func dial(url string, options ...nats.Option) (*nats.Conn, error) {
	return nats.Connect(url, append(options,
		nats.Timeout(pooltest.Hang), nats.MaxReconnects(-1), nats.ReconnectWait(10*time.Millisecond), nats.ReconnectJitter(0, 0))...)
}

func (b *broker) connect(t testing.TB, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := dial(b.ClientURL(), options...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(conn.Close)
	return conn
}

func (b *broker) pool(t testing.TB, opt Options, workers int) *Pool {
	t.Helper()
	pool, err := NewPool(b.connect(t), opt)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pool.Close() })
	await(t, pool, workers)
	return pool
}

func await(t testing.TB, pool *Pool, workers int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), pooltest.Hang)
	defer cancel()
	if err := pool.Await(ctx, workers); err != nil {
		t.Fatal(err)
	}
}

// run runs a worker until stop is called, or the test ends.
func run(t testing.TB, worker func(context.Context) error) (stop func() error) {
	ctx, cancel := context.WithCancel(context.Background())
	result := make(chan error, 1)
	go func() { result <- worker(ctx) }()
	stop = sync.OnceValue(func() error {
		cancel()
		return <-result
	})
	t.Cleanup(func() { _ = stop() })
	return stop
}

func carrier(t testing.TB, conn *nats.Conn, prefix string) (stop func() error) {
	return run(t, func(ctx context.Context) error { return serve(ctx, conn, prefix, pooltest.NewHandler()) })
}

// unhurried leaves no heartbeat to do what a test expects at once.
var unhurried = Options{Timeout: time.Hour}

func wantWorkers(t *testing.T, pool *Pool, want ...int) {
	t.Helper()
	if got := pool.Workers(); !slices.Equal(got, want) {
		t.Errorf("the workers are %v, want %v", got, want)
	}
}

func TestCarries(t *testing.T) {
	pooltest.NoLeaks(t)
	for _, payload := range []int32{0, 8 << 10} {
		b := newBroker(t, &server.Options{MaxPayload: payload})
		carrier(t, b.connect(t), "")
		carrier(t, b.connect(t), "")
		pool := b.pool(t, Options{}, 2)
		pooltest.Carries(t, pool, 2)
		_, err := pool.Call(t.Context(), 2, nil)
		pooltest.WantError(t, err, "no worker 2")
	}
}

func TestLargeRepliesAtOnceMakeNoSlowConsumer(t *testing.T) {
	if testing.Short() {
		t.Skip("moves 200 MB")
	}
	b := newBroker(t, &server.Options{MaxPending: 16 << 20})
	for range 4 {
		carrier(t, b.connect(t), "")
	}
	pool, request := b.pool(t, Options{}, 4), pooltest.Noise(8<<20)
	var calls []<-chan error
	for k := range 12 {
		calls = append(calls, pooltest.Go(t.Context(), pool, k%4, request))
	}
	for _, call := range calls {
		if err := pooltest.Receive(t, call); err != nil {
			t.Error(err)
		}
	}
	if n := b.NumSlowConsumers(); n > 0 {
		t.Errorf("the server found %d slow consumers", n)
	}
}

func TestWorkersComeAndGo(t *testing.T) {
	pooltest.NoLeaks(t)
	b := newBroker(t, new(server.Options))
	pool := b.pool(t, unhurried, 0)
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	pooltest.WantError(t, pool.Await(ctx, 1), "0 of 1 workers")

	stop := carrier(t, b.connect(t), "")
	await(t, pool, 1)
	result := pooltest.Hold(t.Context(), t, pool, 0)
	if err := stop(); err != nil {
		t.Errorf("a worker that was told to stop returned %v", err)
	}
	pooltest.WantError(t, pooltest.Receive(t, result), "it has stopped")

	carrier(t, b.connect(t), "")
	await(t, pool, 1)
	wantWorkers(t, pool, 1)
	pooltest.Echo(t, pool, 1, 10)
}

func TestAWorkerStopsThoughItsHandlerDoesNot(t *testing.T) {
	t.Parallel()
	b := newBroker(t, new(server.Options))
	conn, entered := b.connect(t), make(chan bool)
	stop := run(t, func(ctx context.Context) error {
		return serve(ctx, conn, "", func(context.Context, []byte) ([]byte, error) {
			entered <- true
			<-t.Context().Done()
			return nil, nil
		})
	})
	result := pooltest.Go(t.Context(), b.pool(t, unhurried, 1), 0, nil)
	pooltest.Receive(t, entered)
	if err := stop(); err != nil {
		t.Error(err)
	}
	pooltest.WantError(t, pooltest.Receive(t, result), "it has stopped")
}

func TestAWorkerWhoseConnectionClosesIsMissed(t *testing.T) {
	t.Parallel()
	b := newBroker(t, new(server.Options))
	conn, served := b.connect(t), make(chan error)
	go func() { served <- serve(t.Context(), conn, "", pooltest.NewHandler()) }()
	pool := b.pool(t, Options{}, 1)
	result := pooltest.Hold(t.Context(), t, pool, 0)
	conn.Close()
	pooltest.WantError(t, pooltest.Receive(t, served), "connection has closed")
	pooltest.WantError(t, pooltest.Receive(t, result), "no longer connected")
	wantWorkers(t, pool)
}

func TestServerRestart(t *testing.T) {
	pooltest.NoLeaks(t)
	b := newBroker(t, new(server.Options))
	carrier(t, b.connect(t), "")
	pool := b.pool(t, unhurried, 1)
	for range 2 {
		result := pooltest.Hold(t.Context(), t, pool, 0)
		b.stop()
		pooltest.WantError(t, pooltest.Receive(t, result), "connection to the server was lost")
		wantWorkers(t, pool)
		b.start(t)
		await(t, pool, 1)
		wantWorkers(t, pool, 0)
		pooltest.Eventually(t, "the old call is dropped", func() bool { return pooltest.Number(t, pool, 0, "held") == 0 })
	}
}

// A clog is a dialer whose connections cannot write while it is locked, as with a frozen server.
type clog struct{ sync.RWMutex }

type cloggedConn struct {
	net.Conn
	clog *clog
}

func (c *clog) Dial(network, address string) (net.Conn, error) {
	conn, err := net.Dial(network, address)
	return cloggedConn{conn, c}, err
}

func (c cloggedConn) Write(b []byte) (int, error) {
	c.clog.RLock()
	defer c.clog.RUnlock()
	return c.Conn.Write(b)
}

func TestAFrozenServerHoldsUpNobody(t *testing.T) {
	t.Parallel()
	b, frozen := newBroker(t, new(server.Options)), new(clog)
	stop := carrier(t, b.connect(t, nats.SetCustomDialer(frozen)), "")
	pool, err := NewPool(b.connect(t, nats.SetCustomDialer(frozen)), Options{Timeout: 300 * time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	await(t, pool, 1)
	frozen.Lock()
	defer frozen.Unlock()
	if err := pooltest.Receive(t, pooltest.Go(t.Context(), pool, 0, make([]byte, 1<<20))); err == nil {
		t.Error("a call got through")
	}
	wantWorkers(t, pool)
	stopped := make(chan error)
	go func() { stopped <- errors.Join(pool.Close(), stop()) }()
	if err := pooltest.Receive(t, stopped); err != nil {
		t.Error(err)
	}
}

func TestPoolsShareWorkers(t *testing.T) {
	b := newBroker(t, new(server.Options))
	carrier(t, b.connect(t), "")
	first, second := b.pool(t, unhurried, 1), b.pool(t, unhurried, 1)
	var calls sync.WaitGroup
	for k := range 20 {
		calls.Go(func() { pooltest.Echo(t, first, 0, 50_000+k) })
		calls.Go(func() { pooltest.Echo(t, second, 0, 60_000+k) })
	}
	calls.Wait()

	closed := pooltest.Hold(t.Context(), t, first, 0)
	kept := pooltest.Go(t.Context(), second, 0, []byte("hold"))
	pooltest.Eventually(t, "the worker has both calls", func() bool { return pooltest.Number(t, second, 0, "held") == 2 })
	if err := first.Close(); err != nil {
		t.Error(err)
	}
	pooltest.WantError(t, pooltest.Receive(t, closed), "closed")
	pooltest.WantError(t, first.Await(t.Context(), 1), "closed")
	pooltest.Eventually(t, "the worker drops one", func() bool { return pooltest.Number(t, second, 0, "held") == 1 })
	if len(kept) > 0 {
		t.Errorf("the other pool's call ended: %v", <-kept)
	}
}

func TestPrefixesKeepGroupsApart(t *testing.T) {
	b := newBroker(t, new(server.Options))
	carrier(t, b.connect(t), "")
	carrier(t, b.connect(t), "team.a")
	usual, team := b.pool(t, Options{}, 1), b.pool(t, Options{Prefix: "team.a"}, 1)
	pooltest.Hold(t.Context(), t, usual, 0)
	if pooltest.Number(t, team, 0, "held") != 0 {
		t.Error("the groups share a worker")
	}
	wantWorkers(t, usual, 0)
	wantWorkers(t, team, 0)
}

func TestGarbageHarmsNobody(t *testing.T) {
	b := newBroker(t, new(server.Options))
	carrier(t, b.connect(t), "")
	pool, stranger := b.pool(t, Options{}, 1), b.connect(t)
	bystander, err := stranger.SubscribeSync("elsewhere")
	if err != nil {
		t.Fatal(err)
	}
	worker, _ := pool.roster.subject(0)
	for _, subject := range []string{worker, pool.station.self, "sketchopt.workers", "sketchopt.pools"} {
		for _, replyTo := range []string{"", "elsewhere", "sketchopt.pool.x", "sketchopt.pool.*", "sketchopt.pool."} {
			for _, data := range [][]byte{nil, {1}, link.Ping(), link.Ping()[:9], link.Hello(), pooltest.Noise(500_000)} {
				err = errors.Join(err, stranger.PublishMsg(&nats.Msg{Subject: subject, Reply: replyTo, Data: data}))
			}
		}
	}
	err = errors.Join(err, stranger.Flush())
	if err != nil {
		t.Fatal(err)
	}
	pooltest.Echo(t, pool, 0, 100_000)
	wantWorkers(t, pool, 0)
	if err := stranger.Flush(); err != nil {
		t.Fatal(err)
	}
	if n, _, _ := bystander.Pending(); n > 0 {
		t.Errorf("%d messages went to a subject outside the prefix", n)
	}
}

func TestBadOptions(t *testing.T) {
	conn := newBroker(t, new(server.Options)).connect(t)
	for _, opt := range []Options{{Prefix: "a.*"}, {Prefix: "a b"}, {Prefix: "a."}, {Timeout: -1}, {Patience: -1}} {
		if _, err := NewPool(conn, opt); !errors.Is(err, fault.ErrInput) {
			t.Errorf("%+v gave the error %v", opt, err)
		}
	}
	for _, err := range []error{Serve(t.Context(), nil, WorkerOptions{}), Serve(t.Context(), conn, WorkerOptions{Threads: -1})} {
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("Serve returned %v", err)
		}
	}
	conn.Close()
	if _, err := NewPool(conn, Options{}); !errors.Is(err, nats.ErrConnectionClosed) {
		t.Errorf("a closed connection gave the error %v", err)
	}
}
