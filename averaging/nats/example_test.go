package nats_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	gonats "github.com/nats-io/nats.go"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/nats"
)

// A server, a worker and a solver, which would each have a machine of their own.
func Example() {
	hub, err := server.NewServer(&server.Options{Host: "127.0.0.1", Port: server.RANDOM_PORT, NoSigs: true})
	if err != nil {
		log.Fatal(err)
	}
	hub.Start()
	defer hub.Shutdown()
	hub.ReadyForConnections(time.Minute)
	conn, err := gonats.Connect(hub.ClientURL(), gonats.Timeout(time.Minute))
	if err != nil {
		log.Print(err)
		return
	}
	defer conn.Close()

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	go func() { _ = nats.Serve(ctx, conn, nats.WorkerOptions{}) }()

	pool, err := nats.NewPool(conn, nats.Options{})
	if err != nil {
		log.Print(err)
		return
	}
	defer func() { _ = pool.Close() }()

	a := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 1, -1})
	b := []float64{3, -2, 1, 5}
	res, err := sketchopt.LeastSquares(ctx, a, b, sketchopt.Options{Pool: pool})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [3.00 -2.00]
}

// A solver with TLS and credentials, which waits for eight workers.
func ExampleNewPool() {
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

	if err := pool.Await(context.Background(), 8); err != nil {
		log.Print(err)
		return
	}
	fmt.Println(len(pool.Workers()), "workers are ready for sketchopt.Options.Pool")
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
