package lambda_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/credentials"
	awslambda "github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
	"github.com/sketchopt/sketchopt/averaging/lambda"
)

// Rows that are held in memory reach the function through S3.
func ExampleStaging() {
	lambdaClient, s3Client := localAWS()
	staging := lambda.Staging{Prefix: "s3://bucket/stage", Client: s3Client}

	// On AWS, this is the main of the function.
	go func() { log.Fatal(lambda.Serve(lambda.WorkerOptions{Staging: staging})) }()

	pool, err := lambda.NewPool(lambdaClient, "sketchopt", lambda.Options{Staging: staging})
	if err != nil {
		log.Fatal(err)
	}
	a := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 1, -1})
	b := []float64{3, -2, 1, 5}
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Pool: pool, Workers: 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [3.00 -2.00]
}

// localAWS stands in for Lambda and S3 on loopback, so that the example needs no account.
// This program is the function's one instance.
func localAWS() (*awslambda.Client, *s3.Client) {
	var oneAtATime sync.Mutex
	events, answers := make(chan []byte), make(chan []byte)
	mux := http.NewServeMux()
	mux.HandleFunc("POST /2015-03-31/functions/sketchopt/invocations", func(w http.ResponseWriter, r *http.Request) {
		event, _ := io.ReadAll(r.Body)
		oneAtATime.Lock()
		defer oneAtATime.Unlock()
		events <- event
		_, _ = w.Write(<-answers)
	})
	mux.HandleFunc("GET /2018-06-01/runtime/invocation/next", func(w http.ResponseWriter, _ *http.Request) {
		event := <-events
		w.Header().Set("Lambda-Runtime-Aws-Request-Id", "call")
		w.Header().Set("Lambda-Runtime-Deadline-Ms", fmt.Sprint(time.Now().Add(time.Minute).UnixMilli()))
		_, _ = w.Write(event)
	})
	mux.HandleFunc("POST /2018-06-01/runtime/invocation/call/", func(w http.ResponseWriter, r *http.Request) {
		answer, _ := io.ReadAll(r.Body)
		answers <- answer
		w.WriteHeader(http.StatusAccepted)
	})
	mux.Handle("/", gofakes3.New(s3mem.New(), gofakes3.WithAutoBucket(true)).Server())
	server := httptest.NewServer(mux)
	if err := os.Setenv("AWS_LAMBDA_RUNTIME_API", server.Listener.Addr().String()); err != nil {
		log.Fatal(err)
	}
	keys := credentials.NewStaticCredentialsProvider("key", "secret", "")
	return awslambda.New(awslambda.Options{BaseEndpoint: &server.URL, Region: "us-east-1", Credentials: keys}),
		s3.New(s3.Options{BaseEndpoint: &server.URL, Region: "us-east-1", Credentials: keys, UsePathStyle: true})
}
