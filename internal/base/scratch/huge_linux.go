package scratch

import (
	"syscall"
	"unsafe"
)

// mapHuge returns that many bytes in huge pages, or nil.
func mapHuge(size int) (bytes []byte, unmap func()) {
	all, err := syscall.Mmap(-1, 0, size+hugePage, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_PRIVATE|syscall.MAP_ANON)
	if err != nil {
		return nil, nil
	}
	bytes = all[-uintptr(unsafe.Pointer(&all[0]))%hugePage:][:size]
	_ = syscall.Madvise(bytes, syscall.MADV_HUGEPAGE) // a refusal leaves small pages, which serve
	return bytes, func() { _ = syscall.Munmap(all) }
}
