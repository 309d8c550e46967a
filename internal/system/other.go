//go:build !linux && !darwin && !windows

package system

func physicalMemory() int64 { return Unlimited }
func addressRoom() int64    { return Unlimited }
func freeDisk(string) int64 { return Unlimited }
func isBusy(error) bool     { return false }
