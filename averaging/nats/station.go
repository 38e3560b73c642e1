package nats

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

const defaultPrefix = "sketchopt"

// A role is a token of a subject. Its plural is the subject that all in that role hear.
type role string

const (
	poolRole   role = "pool"
	workerRole role = "worker"
)

// backlog is how many messages can wait to be read. Flow control keeps them far fewer.
const backlog = 1 << 15

// A station is a pool's or a worker's place on a connection, and its link.Transport. Peers are
// known by their subjects, which every message carries as the one to reply to.
//
// Any method of a connection may block while the server is frozen.
type station struct {
	conn *nats.Conn
	// self is this station's subject. All of the other role hear others, and theirs start with peers.
	self, others, peers string

	messages      chan *nats.Msg
	statuses      chan nats.Status
	subscriptions []*nats.Subscription
}

var (
	prefixPattern = regexp.MustCompile(`^[\w-]+(\.[\w-]+)*$`)
	idPattern     = regexp.MustCompile(`^\w{1,64}$`)
)

func newStation(conn *nats.Conn, prefix string, own, other role) (*station, error) {
	if conn == nil {
		return nil, fault.Input("nats: the connection is nil")
	}
	prefix = cmp.Or(prefix, defaultPrefix)
	if !prefixPattern.MatchString(prefix) {
		return nil, fault.Input("nats: the prefix %q must be words of letters, digits, - and _, joined by dots", prefix)
	}
	s := &station{
		conn:     conn,
		self:     fmt.Sprintf("%s.%s.%s", prefix, own, rand.Text()),
		others:   fmt.Sprintf("%s.%ss", prefix, other),
		peers:    fmt.Sprintf("%s.%s.", prefix, other),
		messages: make(chan *nats.Msg, backlog),
		statuses: conn.StatusChanged(),
	}
	// One channel keeps a peer's messages in order across both subjects.
	for _, subject := range []string{s.self, fmt.Sprintf("%s.%ss", prefix, own)} {
		subscription, err := conn.ChanSubscribe(subject, s.messages)
		if err != nil {
			s.unsubscribe()
			return nil, fmt.Errorf("nats: subscribing to %s: %w", subject, err)
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	return s, nil
}

// isPeer keeps a stray message from making us publish to any other subject.
func (s *station) isPeer(subject string) bool {
	id, ok := strings.CutPrefix(subject, s.peers)
	return ok && idPattern.MatchString(id)
}

func (s *station) MaxFrame() int { return int(s.conn.MaxPayload()) }

// Send loses a frame rather than let the client hold it, to be stale, until it reconnects.
func (s *station) Send(peer string, frame []byte) {
	if s.conn.IsConnected() {
		_ = s.conn.PublishRequest(peer, s.self, frame) // the link detects a loss
	}
}

func (s *station) broadcast(frame []byte) { s.Send(s.others, frame) }

// depart sends a last frame to all peers, and leaves the connection as it was found.
func (s *station) depart(farewell []byte) {
	s.broadcast(farewell)
	s.unsubscribe()
	if s.conn.IsConnected() {
		_ = s.conn.Flush() // the caller may exit next; if this fails, peers time out
	}
}

func (s *station) unsubscribe() {
	for _, subscription := range s.subscriptions {
		_ = subscription.Unsubscribe() // fails only if the connection has closed
	}
	s.conn.RemoveStatusListener(s.statuses)
}
