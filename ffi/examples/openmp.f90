! The chance that a project of two parallel tasks and a review takes over 12 days. Each block of trials
! seeks to its own part of the streams, so the count is the same on any number of threads.
!
!     gfortran -fopenmp $(pkg-config --variable=fortran arng) openmp.f90 $(pkg-config --libs arng) && ./a.out
program openmp
    use, intrinsic :: iso_fortran_env, only: int64, real64
    use arng
    implicit none
    integer, parameter :: blocks = 100, trials = 10000
    type(arng_distribution) :: times(3)
    integer :: late, index

    times(1) = arng_truncated(arng_normal(8.0_real64, 2.0_real64), min=0.0_real64)
    times(2) = arng_exponential(4.0_real64)
    times(3) = arng_shifted(arng_uniform(0.0_real64, 2.0_real64), by=1.0_real64)

    late = 0
    !$omp parallel do reduction(+:late) schedule(dynamic)
    do index = 0, blocks - 1
        late = late + late_in_block(index)
    end do
    print '(i0, " of ", i0, " projects are late")', late, blocks*trials

contains

    recursive integer function late_in_block(index)
        integer, intent(in) :: index
        type(arng_stream) :: stream
        real(real64) :: days(trials, 3)
        integer :: task

        do task = 1, 3
            call stream%open(arng_address(seed=42, stream=task - 1), times(task))
            call stream%seek(int(index, int64)*trials)
            call stream%fill(days(:, task))
        end do
        late_in_block = count(max(days(:, 1), days(:, 2)) + days(:, 3) > 12)
    end function

end program
