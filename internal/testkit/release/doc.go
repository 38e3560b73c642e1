// Package release tests the module as a stranger gets it: its manual, and its zip from a proxy. It has
// only tests, which are apart from the public packages' so that users do not download their tools.
package release
