// Package release tests the module as a stranger gets it: as a zip from a module proxy. It has
// only tests, which are apart from the public packages' so that users do not download their tools.
package release
