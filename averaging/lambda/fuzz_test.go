package lambda

import (
	"bytes"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/lambda"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func asJSON(t testing.TB, message any) []byte {
	text, err := json.Marshal(message)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// Every event must get an answer, with no panic, and nothing from outside the staging prefix.
func FuzzEvent(f *testing.F) {
	server := awstest.StartS3(f)
	secret := []byte("secret")
	server.Put(f, "s3://bucket/stages/secret", secret)
	server.Put(f, stagingPrefix+"/request", []byte("request"))
	stage, err := newStage(Staging{Prefix: stagingPrefix, Client: server.Client()})
	if err != nil {
		f.Fatal(err)
	}
	for _, e := range []event{
		{Request: noise(40, 1), Offset: 8, Sum: hash(nil)},
		{RequestAt: stagingPrefix + "/request", ReplyAt: stagingPrefix + "/reply"},
		{RequestAt: stagingPrefix + "/../stages/secret"},
	} {
		e.Version = version
		f.Add(asJSON(f, e))
	}
	f.Fuzz(func(t *testing.T, payload []byte) {
		h := &handler{stage: stage, handle: func(_ context.Context, request []byte) ([]byte, error) {
			if bytes.Equal(request, secret) {
				t.Error("it read outside its prefix")
			}
			return request, nil
		}}
		var a answer
		result, err := h.Invoke(t.Context(), payload)
		if err != nil || json.Unmarshal(result, &a) != nil || a.Version != version || strings.HasPrefix(a.Failure, "panic:") {
			t.Errorf("the answer is %s, with the error %v", result, err)
		}
	})
}

// answering is an Invoke API in this process, which gives some payloads in turn and then empty ones.
type answering struct{ payloads [][]byte }

func (a *answering) Do(*http.Request) (*http.Response, error) {
	var payload []byte
	if len(a.payloads) > 0 {
		payload, a.payloads = a.payloads[0], a.payloads[1:]
	}
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: io.NopCloser(bytes.NewReader(payload))}, nil
}

func poolAnswering(t *testing.T, payloads ...[]byte) *Pool {
	pool := poolAt(t, "http://127.0.0.1", Options{})
	pool.client = lambda.New(pool.client.Options(), func(o *lambda.Options) { o.HTTPClient = &answering{payloads} })
	return pool
}

// Only a reply that has its hash may come of damaged answers.
func FuzzAnswers(f *testing.F) {
	want := slices.Concat(noise(24, 1), make([]byte, 32), noise(16, 2))
	head, packed := pack(want, 48)
	tail, _ := pack(want[packed:], maxData)
	piece := func(p []byte) []byte {
		return asJSON(f, answer{Version: version, Size: len(want), Sum: hash(want), Piece: p})
	}
	f.Add(piece(head), piece(tail))
	f.Add(asJSON(f, answer{Version: version, Failure: "no", Final: true}), []byte{})
	f.Add([]byte(`{"errorType":"Runtime.ExitError","errorMessage":"signal: killed"}`), []byte{})
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var a answer
		_ = json.Unmarshal(first, &a)
		if a.Size > 1<<20 && a.Size <= wire.MaxReply {
			t.Skip("it may rightly take that much memory")
		}
		if reply, err := poolAnswering(t, first, second).Call(t.Context(), 0, nil); err == nil && !bytes.Equal(reply, want) {
			t.Errorf("the reply is %x", reply)
		}
	})
}

// JSON and base64 hide a piece from FuzzAnswers.
func FuzzUnpack(f *testing.F) {
	piece, _ := pack(slices.Concat(noise(24, 1), make([]byte, 32), noise(3, 2)), maxData)
	f.Add(piece, uint16(59))
	f.Fuzz(func(t *testing.T, piece []byte, size uint16) {
		data, err := unpack(nil, piece, int(size))
		if err != nil {
			return
		}
		repacked, _ := pack(data, maxData)
		if again, err := unpack(nil, repacked, int(size)); len(data) > int(size) || err != nil || !bytes.Equal(again, data) {
			t.Errorf("%d bytes, of at most %d, came back as %d with the error %v", len(data), size, len(again), err)
		}
	})
}

func TestAReplyBeyondMemoryIsRefused(t *testing.T) {
	if memory.Holds(wire.MaxReply / 8) {
		t.Skip("this machine has room for any reply")
	}
	zeros := []byte{0, 0, 0, 0, 255, 255, 255, 255}
	_, err := poolAnswering(t, asJSON(t, answer{Version: version, Size: wire.MaxReply, Piece: zeros})).Call(t.Context(), 0, nil)
	wantError(t, err, final, "GB of memory")
}
