package nats

import (
	"errors"
	"regexp"
	"testing"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/dist/link"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

// FuzzMessage has a stranger publish to a pool and its worker, which must still carry a call.
func FuzzMessage(f *testing.F) {
	f.Add("sketchopt.pool.x", "", link.Ping())
	f.Add("sketchopt.worker.x", "", link.Hello())
	f.Add("elsewhere", "503", link.Ping())
	b := newBroker(f, new(server.Options))
	carrier(f, b.connect(f), "")
	pool, stranger := b.pool(f, unhurried, 1), b.connect(f)
	worker, _ := pool.roster.subject(0)
	subjects := regexp.MustCompile(`^[\w*>.-]{0,200}$`)
	f.Fuzz(func(t *testing.T, replyTo, status string, data []byte) {
		if !subjects.MatchString(replyTo) {
			t.Skip("NATS would not carry it")
		}
		var err error
		for _, subject := range []string{worker, pool.station.self} {
			m := &nats.Msg{Subject: subject, Reply: replyTo, Data: data, Header: nats.Header{"Status": {status}, "Nats-Subject": {replyTo}}}
			err = errors.Join(err, stranger.PublishMsg(m))
		}
		err = errors.Join(err, stranger.Flush())
		if err != nil {
			t.Fatal(err)
		}
		pooltest.Echo(t, pool, 0, 10)
	})
}
