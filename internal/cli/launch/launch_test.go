package launch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
	"github.com/sketchopt/sketchopt/linalg"
)

// secret must appear in no error.
const secret = "s3cret"

func TestMain(m *testing.M) {
	Child(func(roots []string) (linalg.Opener, error) {
		if len(roots) > 0 {
			return nil, fmt.Errorf("cannot read %q", roots)
		}
		return nil, nil
	})
	if len(os.Args) > 1 && os.Args[1] == "parent" {
		_, _, err := Start(context.Background(), "nats", Config{Workers: 2, Access: Access{Token: secret}})
		fmt.Println(err)
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}
	os.Exit(m.Run())
}

func start(t *testing.T, on string, c Config) averaging.Pool {
	t.Helper()
	pool, stop, err := Start(t.Context(), on, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(stop)
	return pool
}

// work runs a worker until the test ends.
func work(t *testing.T, url string, c WorkerConfig) {
	result := make(chan error)
	go func() { result <- Work(t.Context(), url, c) }()
	t.Cleanup(func() {
		if err := pooltest.Receive(t, result); err != nil {
			t.Errorf("the worker failed: %v", err)
		}
	})
}

// solves checks that a pool finds the solution of a consistent system.
func solves(t *testing.T, pool averaging.Pool) {
	t.Helper()
	a, x := mattest.Random(1, 300, 5), mattest.Normals(2, 5)
	var b mat.VecDense
	b.MulVec(a, mat.NewVecDense(len(x), x))
	res, err := sketchopt.LeastSquares(t.Context(), a, b.RawVector().Data, sketchopt.Options{Pool: pool, Workers: 2})
	if err != nil {
		t.Fatal(err)
	}
	mattest.NearVec(t, "x", res.X, x, 1e-10)
}

func wantNoSecret(t *testing.T, err error) {
	t.Helper()
	if err == nil || strings.Contains(err.Error(), secret) {
		t.Errorf("got the error %v, want one with no secret", err)
	}
}

func TestLocalPools(t *testing.T) {
	if pool := start(t, "goroutines", Config{Workers: 2}); pool != nil {
		t.Errorf("goroutines have the pool %v", pool)
	}
	for _, on := range []string{"processes", "nats"} {
		t.Run(on, func(t *testing.T) {
			pooltest.NoLeaks(t)
			pool := start(t, on, Config{Workers: 3})
			if workers := pool.(averaging.Roster).Workers(); len(workers) != 3 {
				t.Errorf("the workers are %v", workers)
			}
			solves(t, pool)

			_, _, err := Start(t.Context(), on, Config{Roots: []string{"a b", "-c"}})
			pooltest.WantError(t, err, `cannot read ["a b" "-c"]`)
		})
	}
}

func TestOthersJoinAServerThatListens(t *testing.T) {
	pooltest.NoLeaks(t)
	var url string
	pool := start(t, "nats", Config{Listen: "127.0.0.1:0", Access: Access{Token: secret, Prefix: "team"}, Log: func(message string) {
		url = strings.TrimPrefix(message, "workers can join at ")
	}})
	if workers := pool.(averaging.Roster).Workers(); len(workers) > 0 {
		t.Errorf("the workers are %v, and none was asked for", workers)
	}
	pooltest.WantError(t, Work(t.Context(), url, WorkerConfig{}), "Authorization")
	work(t, url, WorkerConfig{Access: Access{Token: secret, Prefix: "team"}})
	solves(t, pool)
}

func TestAPortInUseIsNamed(t *testing.T) {
	pooltest.NoLeaks(t)
	taken, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = taken.Close() }()
	_, _, err = Start(t.Context(), "nats", Config{Listen: taken.Addr().String(), Access: Access{Token: secret}})
	pooltest.WantError(t, err, taken.Addr().String())
}

func TestLocalWorkersUseLoopbackForEveryInterface(t *testing.T) {
	if got := localURL(&net.TCPAddr{IP: net.IPv6unspecified, Port: 4222}); got != "nats://127.0.0.1:4222" {
		t.Errorf("got %s", got)
	}
}

func TestBadInput(t *testing.T) {
	missing, url := t.TempDir()+"/missing", "nats://"+absentServer(t)
	for _, c := range []struct {
		on     string
		config Config
		want   string
	}{
		{"threads", Config{}, "goroutines, processes, nats"},
		{"natz://me:" + secret + "@127.0.0.1", Config{}, "unknown pool"},
		{"nats", Config{Workers: -1}, "negative"},
		{"nats", Config{Timeout: -1}, "negative"},
		{"nats", Config{Listen: "127.0.0.1:0"}, "needs a token"},
		{"nats", Config{Listen: "127.0.0.1", Access: Access{Token: secret}}, "HOST:PORT"},
		{"nats", Config{Access: Access{NKey: missing}}, "only a token"},
		{"processes", Config{Listen: "127.0.0.1:0"}, "can listen"},
		{"goroutines", Config{Access: Access{Token: secret}}, "do not apply"},
		{"nats://", Config{}, "URL must be"},
		{"nats://me:" + secret + "%zz@127.0.0.1", Config{}, "URL must be"},
		{"nats://127.0.0.1/" + secret + "@127.0.0.1", Config{}, "URL must be"},
		{url + "," + secret + "@127.0.0.1", Config{}, "URL must be"},
		{url, Config{Access: Access{Credentials: missing}}, missing},
		{url, Config{Access: Access{NKey: missing}}, missing},
		{url, Config{Access: Access{CA: missing}}, missing},
		{url, Config{Access: Access{Cert: missing}}, "together"},
		{url, Config{Access: Access{Credentials: missing, NKey: missing}}, "not both"},
	} {
		_, _, err := Start(t.Context(), c.on, c.config)
		if !errors.Is(err, fault.ErrInput) {
			t.Errorf("%s with %+v gave the error %v", c.on, c.config, err)
		}
		pooltest.WantError(t, err, c.want)
		wantNoSecret(t, err)
	}
}
