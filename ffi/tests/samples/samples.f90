! Writes what `arng sample --format binary` gives for each line of cases.txt. The generators take turns.
program samples
    use, intrinsic :: iso_fortran_env, only: int32, int64, real32, real64
    use arng
    implicit none
    character(10), parameter :: generators(0:5) = &
        [character(10) :: 'philox', 'ars', 'lehmer', 'mrg32k3a', 'mt19937', 'mt19937-64']
    type(arng_address), parameter :: at = arng_address(7, 3, 2)
    integer :: out, turn

    open (newunit=out, file='samples.bin', access='stream', status='replace')
    do turn = 0, 5
        call words(generators(turn))
    end do
    call doubles(arng_constant(value=3d0))
    call doubles(arng_uniform(min=1d0, max=2d0))
    call doubles(arng_exponential(mean=2d0))
    call doubles(arng_exponential_rate(rate=0.9d0))
    call doubles(arng_normal(mean=1d0, sd=2d0))
    call doubles(arng_exponential_ziggurat(mean=2d0))
    call doubles(arng_normal_ziggurat(mean=1d0, sd=2d0))
    call doubles(arng_lognormal(mu=0.5d0, sigma=0.25d0))
    call doubles(arng_lognormal_mean(mean=0.64d0, sd=1d0))
    call doubles(arng_weibull(shape=1.5d0, scale=3d0))
    call doubles(arng_pareto(shape=2.5d0, scale=1d0))
    call doubles(arng_triangular(min=0d0, mode=1d0, max=4d0))
    call doubles(arng_erlang(k=5_int64, mean=1.5d0))
    call doubles(arng_gamma(shape=2.5d0, scale=3d0))
    call doubles(arng_beta(alpha=2d0, beta=5d0))
    call doubles(arng_hyperexponential(mean=2d0, scv=4d0))
    call doubles(arng_integer(min=-3_int64, max=8_int64))
    call doubles(arng_bernoulli(p=0.3d0))
    call doubles(arng_geometric(p=0.1d0))
    call doubles(arng_binomial(n=20_int64, p=0.3d0))
    call doubles(arng_poisson(mean=5d0))
    call doubles(arng_discrete([5d0, -1d0, 2.5d0], [1d0, 2d0, 7d0]))
    call doubles(arng_empirical([4d0, 1d0, 9.5d0]))
    call doubles(arng_truncated(arng_normal(0d0, 1d0), min=-1d0))
    call doubles(arng_truncated(arng_gamma(2.5d0, 1d0), max=2d0))
    call doubles(arng_shifted(arng_truncated(arng_shifted(arng_poisson(5d0), 0.7d0), 2.7d0, 9d0), 0.1d0))
    call doubles(arng_truncated(arng_discrete([5d0, -1d0, 2.5d0], [1d0, 2d0, 7d0]), min=0d0))
    call doubles(arng_antithetic(arng_shifted(arng_exponential(2d0), 1d0)))
    call floats(arng_uniform_f32(min=1e0, max=3e0))
    call floats(arng_exponential_f32(mean=2e0))
    call floats(arng_normal_f32(mean=1e0, sd=2e0))
    call floats(arng_lognormal_f32(mu=0.5e0, sigma=0.25e0))
    call floats(arng_weibull_f32(shape=1.5e0, scale=3e0))
    call floats(arng_gamma_f32(shape=2.5e0, scale=3e0))
    call floats(arng_antithetic(arng_exponential_f32(2e0)))
    close (out)

contains

    subroutine words(generator)
        character(*), intent(in) :: generator
        type(arng_stream) :: stream
        integer(int64) :: values(1000)
        integer(int32) :: halves(2000)
        call stream%open(at, generator=generator)
        call stream%jump(5_int64)
        call stream%fill(values)
        halves = transfer(values, halves)
        if (generator == 'mt19937-64') write (out) values
        if (generator /= 'mt19937-64') write (out) halves(::2)
    end subroutine

    ! This fills a scalar, a matrix, and a section that is not contiguous.
    subroutine doubles(of)
        type(arng_distribution), intent(in) :: of
        type(arng_stream) :: stream
        real(real64) :: first, matrix(30, 30), rows(2, 99)
        call stream%open(at, of, generators(mod(turn, 6)))
        call stream%seek(5_int64)
        call stream%fill(first)
        call stream%fill(matrix)
        call stream%fill(rows(2, :))
        write (out) first, matrix, rows(2, :)
        turn = turn + 1
    end subroutine

    subroutine floats(of)
        type(arng_distribution_f32), intent(in) :: of
        type(arng_stream) :: stream
        real(real32) :: values(1005)
        call stream%open(at, of, generators(mod(turn, 6)))
        call stream%fill(values)
        write (out) values(6:)
        turn = turn + 1
    end subroutine

end program
