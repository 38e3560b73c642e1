// Package link carries many calls at once over a transport of small frames, which keeps
// their order but may lose some.
//
// A message travels in pieces, and the calls take turns, so a large one delays no other. Only
// the first bytes are sent unasked. The receiver allows the rest as it takes them in, which
// bounds what waits for it in a broker.
//
// Every frame of a call says how much has been sent and how much may be. A [Client] sends one
// on each tick, and a [Server] answers it, so that both learn of any loss. Nothing is sent
// twice: the call fails, and the solver tries again.
//
// Silence is counted in ticks, of which a process that is suspended or starved sees few. So it
// does not blame others for its own absence.
package link
