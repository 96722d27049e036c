! Part of arng.f90: status codes and messages.
module arng_errors
    use, intrinsic :: iso_c_binding
    implicit none
    private
    public :: outcome, outcome_of, deliver, from_c

    ! The values of stat, as in arng.h. ARNG_ADDRESS has a longer name here, since that is also a type's.
    integer, parameter, public :: ARNG_OK = 0, ARNG_INVALID = 1, ARNG_PARAMETER = 2, &
        ARNG_ADDRESS_RANGE = 3, ARNG_EXHAUSTED = 4, ARNG_WRONG_KIND = 5, ARNG_SYSTEM = 7, &
        ARNG_SIMULATION = 8, ARNG_IMPRECISE = 9

    ! A status, with a message unless it is ARNG_OK.
    type :: outcome
        integer :: status = ARNG_OK
        character(:), allocatable :: message
    end type

    interface
        type(c_ptr) function c_last_error() bind(c, name='arng_last_error')
            import
        end function

        integer(c_size_t) function c_strlen(text) bind(c, name='strlen')
            import
            type(c_ptr), value :: text
        end function
    end interface

contains

    ! Takes the status of the C call that this thread has just made.
    recursive type(outcome) function outcome_of(status)
        integer(c_int), intent(in) :: status
        outcome_of%status = status
        if (status /= ARNG_OK) call from_c(c_last_error(), outcome_of%message)
    end function

    ! Passes a failure to the caller, or stops the program if the caller would not see it.
    recursive subroutine deliver(ended, stat, errmsg)
        type(outcome), intent(in) :: ended
        integer, intent(out), optional :: stat
        character(*), intent(inout), optional :: errmsg
        if (present(stat)) stat = ended%status
        if (ended%status == ARNG_OK) return
        if (present(errmsg)) errmsg = ended%message
        if (.not. present(stat)) error stop 'arng: '//ended%message
    end subroutine

    ! This is no function, because gfortran keeps the length of such a result in a static variable.
    recursive subroutine from_c(text, copy)
        type(c_ptr), intent(in) :: text
        character(:), allocatable, intent(out) :: copy
        character(kind=c_char), pointer :: characters(:)
        call c_f_pointer(text, characters, [c_strlen(text)])
        allocate (character(size(characters)) :: copy)
        copy(:) = transfer(characters, copy)
    end subroutine

end module
