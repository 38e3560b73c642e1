package lambda

import (
	"context"
	"math/rand/v2"
	"os"
	"path"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/config"
	awss3 "github.com/aws/aws-sdk-go-v2/service/s3"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

const rootVariable = "SKETCHOPT_TEST_ROOT"

// serveBucket is a user's own function.
func serveBucket() error {
	settings, err := config.LoadDefaultConfig(context.Background())
	if err != nil {
		return err
	}
	client := awss3.NewFromConfig(settings)
	opener, err := dataset.Under([]string{os.Getenv(rootVariable)}, dataset.OpenerOptions{Storage: s3.New(client, s3.Options{})})
	if err != nil {
		return err
	}
	return Serve(WorkerOptions{Opener: opener, Staging: Staging{Prefix: stagingPrefix, Client: client}})
}

// deploy returns a function that runs Serve, and its pool.
func deploy(t *testing.T, instances int, opts Options) (*awstest.Function, *Pool) {
	t.Helper()
	server, _, _ := startStage(t)
	return deployOn(t, server, "s3://bucket/data", instances, opts)
}

func deployOn(t *testing.T, server *awstest.S3, root string, instances int, opts Options) (*awstest.Function, *Pool) {
	t.Helper()
	function := emulate(t, "serve", awstest.Config{Instances: instances, S3: server.URL, Env: []string{rootVariable + "=" + root}})
	opts.Staging = Staging{Prefix: stagingPrefix, Client: server.Client()}
	return function, poolAt(t, function.URL, opts)
}

func TestConformance(t *testing.T) {
	t.Parallel()
	server := awstest.StartS3(t)
	pooltest.Conform(t, pooltest.Subject{
		Storage: s3.New(server.Client(), s3.Options{}),
		Publish: func(t *testing.T, name string, content []byte) string {
			return server.Put(t, "s3://bucket/"+name, content)
		},
		Start: func(t *testing.T, workers int, root string) pooltest.Crew {
			// Only the crews that will be lost are impatient, so that a busy machine fails no other.
			var opts Options
			switch path.Base(t.Name()) {
			case "Freeze":
				opts.Timeout = 2 * time.Second
				fallthrough
			case "Kill":
				opts.Patience = 1500 * time.Millisecond
			}
			function, pool := deployOn(t, server, root, workers, opts)
			return pooltest.Crew{Pool: pool, Kill: function.Kill, Freeze: function.Freeze, GiveUp: opts.Timeout + opts.Patience}
		},
	})
}

func randomProblem(n, d int) (*mat.Dense, []float64) {
	random := rand.New(rand.NewPCG(1, 2))
	values := make([]float64, n*d+n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	return mat.NewDense(n, d, values[n:]), values[:n]
}

// wantGoroutinesAnswer solves with the options, and again with neither their pool nor their Progress.
func wantGoroutinesAnswer(t *testing.T, a *mat.Dense, b []float64, opts sketchopt.Options) {
	t.Helper()
	got, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	opts.Pool, opts.Progress = nil, nil
	want, err := sketchopt.LeastSquares(t.Context(), a, b, opts)
	if err != nil {
		t.Fatal(err)
	}
	if distance := floats.Distance(got.X, want.X, 2); mattest.Exceeds(distance, 1e-9*floats.Norm(want.X, 2)) {
		t.Errorf("the answer is %g from that of the goroutines", distance)
	}
}

// A measured pool notes the size of its largest reply.
type measured struct {
	*Pool
	largest atomic.Int64
}

func (m *measured) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	reply, err := m.Pool.Call(ctx, worker, request)
	if size := int64(len(reply)); size > m.largest.Load() {
		m.largest.Store(size)
	}
	return reply, err
}

func TestSolveWhoseRepliesExceedAPayload(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	function, pool := deploy(t, 2, Options{})
	pool.stage = nil // the rows still go through its depot, but replies come in pieces
	m := &measured{Pool: pool}
	a, b := randomProblem(1300, 1150)
	wantGoroutinesAnswer(t, a, b, sketchopt.Options{Pool: m, Method: sketchopt.Direct{}})
	if largest, received := m.largest.Load(), function.Stats().Received; largest <= 6<<20 || received <= 6<<20 {
		t.Errorf("the largest reply has only %d bytes, and all payloads %d", largest, received)
	}
}

func TestSolveOutlivesCrashedAndFrozenInstances(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	function, pool := deploy(t, 4, Options{Timeout: 5 * time.Second})
	a, b := randomProblem(2000, 10)
	rounds := 0
	wantGoroutinesAnswer(t, a, b, sketchopt.Options{
		Pool: pool, Workers: 4, Method: sketchopt.IHS{},
		Progress: func(sketchopt.Progress) error {
			rounds++
			if rounds == 1 {
				function.Freeze(0)
			}
			if rounds <= 3 {
				function.Crash(rounds)
			}
			return nil
		},
	})
	if rounds < 4 {
		t.Errorf("the solve had only %d rounds", rounds)
	}
}

func TestHundredWorkersSolveOnThreeInstances(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	function, pool := deploy(t, 3, Options{})
	a, b := randomProblem(2000, 5)
	wantGoroutinesAnswer(t, a, b, sketchopt.Options{Pool: pool, Workers: 100, Shard: true})
	if function.Stats().Throttled == 0 {
		t.Error("no call was throttled")
	}
}
