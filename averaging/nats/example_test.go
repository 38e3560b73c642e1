package nats_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"

	gonats "github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/nats"
)

// The coordinator.
func Example() {
	conn, err := gonats.Connect("tls://nats.example.com", gonats.UserCredentials("solver.creds"), gonats.MaxReconnects(-1))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	pool, err := nats.NewPool(conn, nats.Options{})
	if err != nil {
		log.Print(err)
		return
	}
	defer func() { _ = pool.Close() }()

	a := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 1, -1})
	b := []float64{3, -2, 1, 5}
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Pool: pool, Workers: 2})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Printf("%.2f\n", res.X)
}

// A worker, on any machine, until Ctrl-C.
func ExampleServe() {
	conn, err := gonats.Connect("tls://nats.example.com", gonats.UserCredentials("worker.creds"), gonats.MaxReconnects(-1))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := nats.Serve(ctx, conn, nats.WorkerOptions{}); err != nil {
		log.Print(err)
	}
}
