! The Fortran module's errors, copies and experiments. It runs under valgrind.
module simulations
    use, intrinsic :: iso_fortran_env, only: int64, real32, real64
    use arng
    implicit none

contains

    ! The array does not fit the stack that a thread has by default.
    recursive subroutine tables(observer)
        type(arng_observer), intent(inout) :: observer
        type(arng_draws) :: xs
        type(arng_stream) :: singles
        real(real32) :: many(10**6)
        xs = observer%stream(0, arng_shifted(arng_empirical([1d0, 3d0]), 1d0))
        call singles%open(observer%address(1), arng_uniform_f32(0.0, 1.0))
        do
            call singles%fill(many(size(many)))
            if (.not. observer%observe(1, xs%draw() + many(size(many)))) return
        end do
    end subroutine

    ! The value in the declaration implies save.
    recursive subroutine saved(observer)
        type(arng_observer), intent(inout) :: observer
        type(arng_draws) :: steps
        real(real64) :: wait = 0
        steps = observer%stream(0, arng_normal(-1d0, 2d0))
        do while (observer%observe(1, wait))
            wait = max(0d0, wait + steps%draw())
        end do
    end subroutine

    recursive subroutine counts_from_zero(observer)
        type(arng_observer), intent(inout) :: observer
        do while (observer%observe(0, 1d0))
        end do
    end subroutine

    recursive subroutine bad_mean(observer)
        type(arng_observer), intent(inout) :: observer
        type(arng_draws) :: xs
        xs = observer%stream(0, arng_shifted(arng_exponential(-1d0), 1d0))
        do while (observer%observe(1, xs%draw()))
        end do
    end subroutine

end module

program module_test
    use simulations
    implicit none
    integer :: stat
    character(500) :: message

    ! Without stat, a failure must stop the program.
    if (command_argument_count() > 0) call unchecked()
    call streams()
    call experiments()

contains

    subroutine expect(status, words)
        integer, intent(in) :: status
        character(*), intent(in) :: words
        if (stat /= status .or. index(message, words) == 0) error stop 'expected '//words//': '//message
        message = ''
    end subroutine

    subroutine unchecked()
        type(arng_stream) :: stream
        call stream%open(arng_address(), arng_exponential(-1d0))
        stop
    end subroutine

    subroutine streams()
        type(arng_stream) :: stream, copy
        type(arng_distribution) :: never_made
        real(real64) :: x, none(0)
        real(real32) :: y

        call stream%open(arng_address(), arng_empirical([1d0, 3d0]))
        call stream%fill(none)
        copy = stream
        call copy%fill(x, stat, message)
        call expect(ARNG_INVALID, 'do not copy it')
        call stream%fill(y, stat, message)
        call expect(ARNG_WRONG_KIND, 'wrong precision')
        call stream%jump(-1_int64, stat, message)
        call expect(ARNG_PARAMETER, 'negative')

        ! A stream that fails to open must not go on with its earlier distribution.
        call stream%open(arng_address(), arng_truncated(arng_normal(0d0, -1d0)), stat=stat, errmsg=message)
        call expect(ARNG_PARAMETER, '`sd` is -1')
        call stream%fill(x, stat, message)
        call expect(ARNG_INVALID, 'not open')

        call stream%open(arng_address(), arng_discrete([1d0], [1d0, 2d0]), stat=stat, errmsg=message)
        call expect(ARNG_PARAMETER, 'one weight')
        call stream%open(arng_address(), arng_empirical(none), stat=stat, errmsg=message)
        call expect(ARNG_PARAMETER, 'empirical')
        call stream%open(arng_address(), never_made, stat=stat, errmsg=message)
        call expect(ARNG_INVALID, 'never made')
        call stream%open(arng_address(), generator='pcg', stat=stat, errmsg=message)
        call expect(ARNG_PARAMETER, 'no such generator')
        call stream%open(arng_address(seed=0), generator='lehmer', stat=stat, errmsg=message)
        call expect(ARNG_ADDRESS_RANGE, 'no seed 0')
    end subroutine

    subroutine experiments()
        type(arng_experiment) :: experiment
        type(arng_report) :: report
        type(arng_estimate) :: total

        experiment%measures = 'total   '
        experiment%engines = 3
        call arng_run(report, experiment, tables)
        total = report%find('total')
        if (abs(total%mean - 3.5d0) > 0.1d0 .or. total%low >= total%high) error stop 'a wrong mean'
        if (report%engines /= 3 .or. size(report%estimates) /= 1) error stop 'a wrong report'

        call arng_run(report, experiment, saved, stat, message)
        call expect(ARNG_SIMULATION, 'not static or saved')
        call arng_run(report, experiment, counts_from_zero, stat, message)
        call expect(ARNG_SIMULATION, 'from 1 in Fortran')
        call arng_run(report, experiment, bad_mean, stat, message)
        call expect(ARNG_SIMULATION, '`mean` is -1')

        experiment%max_events = 300
        call arng_run(report, experiment, tables, stat, message)
        call expect(ARNG_IMPRECISE, 'stopped short')
        if (report%events /= 300) error stop 'no report at the limit'
    end subroutine

end program
