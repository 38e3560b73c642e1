package awstest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
)

// maxPayload is Lambda's limit, each way, for a synchronous call.
const maxPayload = 6 << 20

func (f *Function) invoke(w http.ResponseWriter, r *http.Request) {
	payload, err := io.ReadAll(r.Body)
	switch name := r.PathValue("name"); {
	case err != nil:
		return // the caller has gone
	case name != FunctionName:
		Refuse(w, http.StatusNotFound, "ResourceNotFoundException", "Function not found: "+name)
		return
	case len(payload) > maxPayload:
		Refuse(w, http.StatusRequestEntityTooLarge, "RequestTooLargeException", fmt.Sprintf("Request must be smaller than %d bytes", maxPayload))
		return
	case len(payload) > 0 && !json.Valid(payload):
		Refuse(w, http.StatusBadRequest, "InvalidRequestContentException", "Could not parse request body into json")
		return
	}
	i, in := f.reserve(len(payload))
	if in == nil {
		Refuse(w, http.StatusTooManyRequests, "TooManyRequestsException", "Rate Exceeded.")
		return
	}
	status, result, err := f.forward(in, payload)
	// Lambda discards an instance that has crashed or timed out.
	f.release(i, len(result), err != nil || status != http.StatusOK || bytes.HasPrefix(result, []byte("Task timed out")))

	switch {
	case err != nil:
		Refuse(w, http.StatusInternalServerError, "ServiceException", err.Error())
		return
	case len(result) > maxPayload:
		result = []byte(`{"errorType":"Function.ResponseSizeTooLarge","errorMessage":"Response payload size exceeded maximum allowed payload size"}`)
		fallthrough
	case status != http.StatusOK:
		w.Header().Set("X-Amz-Function-Error", "Unhandled")
	}
	_, _ = w.Write(result) // the caller may have gone
}

// Refuse answers a call with one of the Invoke API's errors.
func Refuse(w http.ResponseWriter, status int, code, message string) {
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("X-Amzn-Errortype", code)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(map[string]string{"message": message}) // the caller may have gone
}

// reserve takes a free instance at random, if there is one.
func (f *Function) reserve(sent int) (int, *instance) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.free) == 0 || f.lifetime.Err() != nil {
		f.stats.Throttled++
		return 0, nil
	}
	k := f.random.IntN(len(f.free))
	i := f.free[k]
	f.free = slices.Delete(f.free, k, k+1)
	f.stats.Calls[i]++
	f.stats.Sent += int64(sent)
	return i, f.instances[i]
}

// release frees instance i, or a new one in its place. One that cannot be replaced is lost.
func (f *Function) release(i, received int, replace bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.stats.Received += int64(received)
	if f.instances[i].killed || f.lifetime.Err() != nil {
		return
	}
	if replace {
		f.instances[i].stop()
		started, err := f.startInstance()
		if err != nil {
			_, _ = fmt.Fprintf(&f.log, "awstest: instance %d is lost: %v\n", i, err)
			return
		}
		f.instances[i] = started
	}
	f.free = append(f.free, i)
}

// forward runs a call to its end, as Lambda does even if the caller hangs up.
func (f *Function) forward(in *instance, payload []byte) (status int, result []byte, err error) {
	url := "http://" + in.address + "/2015-03-31/functions/function/invocations"
	request, err := http.NewRequestWithContext(f.lifetime, http.MethodPost, url, bytes.NewReader(payload))
	if err != nil {
		return 0, nil, err
	}
	response, err := f.server.Client().Do(request)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close() //nolint:errcheck // it is only read
	result, err = io.ReadAll(response.Body)
	return response.StatusCode, result, err
}
