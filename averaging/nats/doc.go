// Package nats runs a solver's workers on other machines, with a NATS server between them.
//
// Each machine connects and calls [Serve]. The coordinator connects, makes a [Pool], and puts
// it in the solver's options. Either may start first, and workers may join at any time.
//
// You make the connections, so credentials and TLS are the usual options of the NATS client.
// If you use a token or a password, also pass nats.Secure, or the client will send it unencrypted
// to whichever server answers. Plain NATS is enough, with any limit on payloads, because large
// messages travel in pieces.
//
// Workers read stored rows for themselves, and are sent rows that are held in memory.
//
// # Sharing a server
//
// Any number of pools can use the same workers at once, and their solves do not mix. To keep
// groups of workers apart, give each a prefix of its own. The subjects are:
//
//	PREFIX.workers      pools ask who is there, and say when they leave
//	PREFIX.pools        workers say when they come and go
//	PREFIX.worker.ID    to one worker
//	PREFIX.pool.ID      to one pool
//
// Whoever may publish and subscribe under a prefix can use its workers and can pose as one, so
// grant that only to those who are trusted with the rows and the answer.
//
// # Failures
//
// A worker leaves the pool, and its calls fail, when it stops, when the server reports that it
// is gone, or after Options.Timeout of silence. The solver gives its work to the rest. A busy
// worker is not silent, however long its work takes, and one that comes back is used again.
//
// While its connection is down a pool has no workers, and a solver waits Options.Patience for
// them. So a solve survives a restart of the server. The NATS client by default tries to
// reconnect every 2 s and gives up after 60 tries: pass it MaxReconnects(-1) to try for ever.
package nats
