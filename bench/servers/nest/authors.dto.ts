import { PartialType } from '@nestjs/mapped-types'
import { IsDateString, IsOptional, IsString, MaxLength } from 'class-validator'

export class CreateAuthorDto {
  @IsString() @MaxLength(200) name: string
  @IsOptional() @IsDateString({ strict: true }) dob?: string | null
}

export class UpdateAuthorDto extends PartialType(CreateAuthorDto) {}
