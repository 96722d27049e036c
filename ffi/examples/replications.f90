! The mean wait and response in an M/M/1 queue, from parallel replications that stop when both are known
! to 1%. Theory gives 1 and 2. For MPI, name arng-mpi in place of arng, and start it with mpirun.
!
!     gfortran $(pkg-config --variable=fortran arng) replications.f90 $(pkg-config --libs arng) && ./a.out
module queue
    use, intrinsic :: iso_fortran_env, only: real64
    use arng
    implicit none

contains

    recursive subroutine simulate(observer)
        type(arng_observer), intent(inout) :: observer
        type(arng_draws) :: gaps, services
        ! A value in this declaration would imply save, and the engines would share the variable.
        real(real64) :: wait, response

        gaps = observer%stream(0, arng_exponential(2.0_real64))
        services = observer%stream(1, arng_exponential(1.0_real64))
        wait = 0
        do
            response = wait + services%draw()
            if (.not. observer%observe(1, wait)) return
            if (.not. observer%observe(2, response)) return
            wait = max(0.0_real64, response - gaps%draw())
        end do
    end subroutine

end module

program replications
    use queue
    implicit none
    type(arng_report) :: report

    call arng_run(report, arng_experiment('wait,response', seed=42, precision=0.01_real64, engines=8), simulate)
    if (report%rank == 0) print '(a)', report%text
end program
