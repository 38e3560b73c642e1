package sketchopt_test

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt"
)

// webPool is an averaging.Pool that posts each request to a worker's URL.
type webPool []string

func (urls webPool) Call(ctx context.Context, worker int, request []byte) ([]byte, error) {
	// The client may read a body after Do returns, when the solver is free to overwrite the request.
	post, err := http.NewRequestWithContext(ctx, http.MethodPost, urls[worker%len(urls)], bytes.NewReader(bytes.Clone(request)))
	if err != nil {
		return nil, err
	}
	response, err := (&http.Client{Timeout: time.Minute}).Do(post)
	if err != nil {
		return nil, err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("worker %d: %s", worker, response.Status)
	}
	return io.ReadAll(response.Body)
}

// webWorker is the other end. A real one would check who is calling.
type webWorker struct{ *sketchopt.Worker }

func (worker webWorker) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	message, err := io.ReadAll(r.Body)
	if err == nil {
		message, err = worker.Handle(r.Context(), message)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusServiceUnavailable)
		return
	}
	_, _ = w.Write(message)
}

func ExampleWorker() {
	worker := sketchopt.NewWorker(sketchopt.WorkerOptions{})
	defer func() { _ = worker.Close() }()
	server := httptest.NewServer(webWorker{worker})
	defer server.Close()

	a := mat.NewDense(4, 2, []float64{1, 0, 0, 1, 1, 1, 1, -1})
	b := []float64{3, -2, 1, 5}
	res, err := sketchopt.LeastSquares(context.Background(), a, b, sketchopt.Options{Pool: webPool{server.URL}, Workers: 2})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%.2f\n", res.X)
	// Output: [3.00 -2.00]
}
