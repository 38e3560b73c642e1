package memory

import "syscall"

func installed() float64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return addressSpace
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit)
}
